/* The commands of `meshwatch`, one to a file. Each gets its own name as argv[0], and
 * returns the exit code. */
#ifndef DAEMON_CLI_COMMANDS_H
#define DAEMON_CLI_COMMANDS_H

enum { EXIT_DEFECTIVE = 1, EXIT_ERROR = 2, EXIT_UNDECIDED = 3 };

int cmd_inspect(int argc, char **argv);
int cmd_mesh_info(int argc, char **argv);
int cmd_backup(int argc, char **argv);
int cmd_serve(int argc, char **argv);
int cmd_token(int argc, char **argv);
int cmd_worker(int argc, char **argv);
int cmd_simulate(int argc, char **argv);
int cmd_submit(int argc, char **argv);

#endif

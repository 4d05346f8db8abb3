#include "lib/base/timestamp.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <time.h>

int64_t timestamp_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return now.tv_sec * SECOND_MS + now.tv_nsec / MILLISECOND_NS;
}

struct timestamp_text timestamp_format(int64_t moment)
{
    const time_t seconds = moment / SECOND_MS;
    struct tm calendar = {0};
    gmtime_r(&seconds, &calendar);
    struct timestamp_text out = {{0}};
    const size_t length = strftime(out.text, sizeof out.text, "%FT%T", &calendar);
    snprintf(out.text + length, sizeof out.text - length, ".%03dZ", (int)(moment % SECOND_MS));
    return out;
}

static bool take_any(const char **at, const char *characters)
{
    const bool found = **at && strchr(characters, **at);
    *at += found;
    return found;
}

static bool take_digits(const char **at, int least, int most, int *out)
{
    int count = 0;
    for (*out = 0; count < most && isdigit((unsigned char)**at); count++)
        *out = *out * 10 + *(*at)++ - '0';
    return count >= least;
}

static size_t count_digits(const char *at)
{
    return strspn(at, "0123456789");
}

static bool take_date(const char **at, int64_t *out)
{
    int year = 0, month = 0, day = 0;
    bool read;
    if (count_digits(*at) == 8)
        read = take_digits(at, 4, 4, &year) && take_digits(at, 2, 2, &month) &&
               take_digits(at, 2, 2, &day);
    else if (count_digits(*at) == 4)
        read = take_digits(at, 4, 4, &year) && take_any(at, "-/.") &&
               take_digits(at, 1, 2, &month) && take_any(at, "-/.") && take_digits(at, 1, 2, &day);
    else
        read = take_digits(at, 1, 2, &day) && take_any(at, ".") && take_digits(at, 1, 2, &month) &&
               take_any(at, ".") && take_digits(at, 4, 4, &year);
    struct tm calendar = {.tm_year = year - 1900, .tm_mon = month - 1, .tm_mday = day};
    *out = timegm(&calendar) * SECOND_MS;
    /* timegm turns 30 February into a day of March. */
    return read && calendar.tm_mon == month - 1 && calendar.tm_mday == day;
}

static bool take_time(const char **at, int64_t *out)
{
    int hour, minute, second = 0, ms = 0;
    if (!take_digits(at, 1, 2, &hour))
        return false;
    take_any(at, ":");
    if (!take_digits(at, 2, 2, &minute))
        return false;
    if ((take_any(at, ":") || count_digits(*at)) && !take_digits(at, 2, 2, &second))
        return false;
    if (take_any(at, ".,"))
        for (int weight = 100; count_digits(*at); weight /= 10)
            ms += weight * (*(*at)++ - '0');
    *out = (int64_t)hour * HOUR_MS + minute * MINUTE_MS + second * SECOND_MS + ms;
    return hour < 24 && minute < 60 && second <= 60;
}

static bool take_offset(const char **at, int64_t *out)
{
    /* A plus sign that was not escaped reaches a query as a space. */
    const bool spaced = take_any(at, " ");
    *at += strspn(*at, " ");
    if (strncasecmp(*at, "UTC", 3) == 0)
        *at += 3;
    if (!**at || take_any(at, "Zz"))
        return true;
    const bool behind = take_any(at, "-");
    int hours, minutes = 0;
    if (!(behind || take_any(at, "+") || spaced) || !take_digits(at, 1, 2, &hours))
        return false;
    if ((take_any(at, ":") || count_digits(*at)) && !take_digits(at, 2, 2, &minutes))
        return false;
    *out = (behind ? -1 : 1) * ((int64_t)hours * HOUR_MS + minutes * MINUTE_MS);
    return hours < 24 && minutes < 60;
}

enum status timestamp_parse(const char *text, bool end_of_day, int64_t *out, struct error *err)
{
    const char *at = text + strspn(text, " ");
    const size_t leading = count_digits(at);
    if (leading > 0 && leading <= 2 && (at[leading] == '/' || at[leading] == '-'))
        return error_set(err, STATUS_INVALID,
                         "\"%.40s\" is ambiguous, since the day or the month may come first; "
                         "begin with the year, as in 2027-01-14",
                         text);
    int64_t day, time = end_of_day ? DAY_MS - 1 : 0, offset = 0;
    bool read = take_date(&at, &day);
    if (read && take_any(&at, "Tt ") && *at)
        read = take_time(&at, &time) && take_offset(&at, &offset);
    if (!read || at[strspn(at, " ")])
        return error_set(err, STATUS_INVALID,
                         "\"%.40s\" is no date; write 2027-01-14 or 2027-01-14T09:30:00+01:00",
                         text);
    *out = day + time - offset;
    return STATUS_OK;
}

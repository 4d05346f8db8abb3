/* The STEP reader, from a file's text to the characteristics of its annotations. The converter is
 * left out: it is Open CASCADE, in a process of its own. */
#include "lib/base/text.h"
#include "lib/formats/step/pmi.h"
#include "lib/formats/step/tessellated.h"
#include "lib/metrology/characteristics/characteristic.h"
#include "lib/metrology/features/recognise.h"
#include "lib/repair/repair.h"
#include "tests/fuzz/target.h"
#include "tests/unit/support/saved.h"
#include "tests/unit/support/saved_step.h"

#include <assert.h>

static const struct read_limits LIMITS = {.bytes = 1 << 18, .faces = 2000, .nesting = 4};

static void resolve(const struct mesh_file *file)
{
    static const struct drawing drawing = {.pmi = true};
    struct surface surface;
    struct error err;
    struct arena arena = {0};
    if (surface_repair(&file->mesh, 1, 1, &surface, NULL, &err))
        return;
    const struct cad_features features = cad_features_recognise(
        &arena, (struct recognition){&surface.mesh, surface_size(&surface), .step = file});
    const struct characteristics all = characteristics_resolve(&arena, &drawing, &features);
    assert(all.count == file->step.annotations.count);
    for (const struct characteristic *c = all.list; c < all.list + all.count; c++)
        assert(text_is_utf8(bytes_of_text(c->dimension.name)) && (c->misfit || c->count > 0));
    arena_free(&arena);
    surface_free(&surface);
}

static void read_step(struct bytes input)
{
    struct p21 instances = p21_open(input, input.size + LIMITS.bytes);
    struct mesh_file file = {0};
    struct error err = {0};
    const bool has_mesh =
        tessellated_recognise(&instances) && !tessellated_read(&instances, LIMITS, &file, &err);
    file.step.annotations = pmi_read(&instances, &file.step.arena);
    if (!p21_check(&instances, &err) && has_mesh)
        resolve(&file);
    assert(text_is_utf8(bytes_of_text(err.message)));
    mesh_file_free(&file);
    arena_free(&instances.arena);
}

static void seed_step(const char *name, const char *folder)
{
    seed_add(folder, name, bytes_of_text(SAVED_STEP));
}

const struct target STEP_TARGETS[] = {{"step", read_step, seed_step}, {0}};

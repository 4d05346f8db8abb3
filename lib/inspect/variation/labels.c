#include "lib/inspect/variation/labels.h"

#include <stdio.h>
#include <string.h>

static const char *name_in(const struct origin *origin, enum label_kind kind)
{
    return origin && origin->labels[kind] ? origin->labels[kind] : "";
}

static bool names(const struct label *label, enum label_kind kind, const char *name)
{
    return label->kind == kind && strcmp(label->name, name) == 0;
}

static unsigned calibration_in(const struct origin *origin, enum label_kind kind)
{
    return origin && kind == LABEL_STATION ? origin->calibration : 0;
}

static bool are_alike(const struct origin *a, const struct origin *b, enum label_kind kind)
{
    return strcmp(name_in(a, kind), name_in(b, kind)) == 0 &&
           calibration_in(a, kind) == calibration_in(b, kind);
}

/* 0 unless the part is the first with its label. */
static size_t count_alike(const struct origin *origins, size_t parts, size_t part,
                          enum label_kind kind)
{
    size_t count = 0;
    for (size_t other = 0; other < parts; other++) {
        if (!are_alike(&origins[part], &origins[other], kind))
            continue;
        if (other < part)
            return 0;
        count++;
    }
    return count;
}

static void add_label(struct labels *labels, const struct origin *origin, enum label_kind kind,
                      size_t parts)
{
    struct label *label = &labels->list[labels->count++];
    *label = (struct label){kind, .calibration = calibration_in(origin, kind), parts};
    snprintf(label->name, sizeof label->name, "%s", name_in(origin, kind));
}

enum status labels_gather(struct arena *arena, const struct origin *origins, size_t parts,
                          size_t least, struct labels *out, struct error *err)
{
    struct labels labels = {0, arena_array(arena, LABELS_MOST, struct label)};
    if (!labels.list)
        return error_no_memory(err, "the labels");
    for (size_t part = 0; origins && part < parts; part++) {
        const char *name = name_in(&origins[part], LABEL_STREAM);
        const size_t count = *name ? count_alike(origins, parts, part, LABEL_STREAM) : 0;
        if (count > 0 && count < least)
            return error_set(err, STATUS_TOO_FEW,
                             "each stream needs at least %zu parts, and \"%.60s\" has %zu; scan "
                             "more, correct the label, or leave its parts out",
                             least, name, count);
        if (count > 0 && labels.count == STREAMS_MOST)
            return error_set(err, STATUS_TOO_FEW,
                             "the parts come from more than %d streams; share them among several "
                             "part types",
                             STREAMS_MOST);
        if (count > 0)
            add_label(&labels, &origins[part], LABEL_STREAM, count);
    }
    const size_t streams = labels.count;
    for (size_t part = 0; origins && part < parts; part++) {
        const size_t count = count_alike(origins, parts, part, LABEL_STATION);
        const bool says_nothing = count == parts && !*name_in(&origins[part], LABEL_STATION);
        if (count >= least && !says_nothing && labels.count < streams + STATIONS_MOST)
            add_label(&labels, &origins[part], LABEL_STATION, count);
    }
    *out = labels;
    return STATUS_OK;
}

void labels_code(struct codec *codec, struct labels *labels)
{
    codec_structs(codec, labels->list, labels->count);
    for (size_t i = 0; i < labels->count; i++) {
        codec_value(codec, labels->list[i].kind);
        codec_value(codec, labels->list[i].name);
        codec_value(codec, labels->list[i].calibration);
        codec_value(codec, labels->list[i].part_count);
    }
}

struct membership labels_of_learned(const struct labels *labels, const struct origin *origin)
{
    struct membership member = {{NO_LABEL, NO_LABEL}};
    for (size_t i = 0; i < labels->count; i++) {
        const struct label *label = &labels->list[i];
        if (names(label, label->kind, name_in(origin, label->kind)) &&
            label->calibration == calibration_in(origin, label->kind))
            member.of[label->kind] = (uint8_t)i;
    }
    return member;
}

bool labels_is_current(const struct labels *labels, size_t number)
{
    const struct label *own = &labels->list[number];
    for (size_t i = 0; i < labels->count; i++)
        if (names(&labels->list[i], own->kind, own->name) &&
            labels->list[i].calibration > own->calibration)
            return false;
    return true;
}

struct membership labels_of_new(const struct labels *labels, const struct origin *origin)
{
    struct membership member = {{NO_LABEL, NO_LABEL}};
    for (size_t i = 0; i < labels->count; i++) {
        const struct label *label = &labels->list[i];
        if (names(label, label->kind, name_in(origin, label->kind)) && labels_is_current(labels, i))
            member.of[label->kind] = (uint8_t)i;
    }
    return member;
}

size_t labels_count(const struct labels *labels, enum label_kind kind)
{
    size_t count = 0;
    for (size_t i = 0; i < labels->count; i++)
        count += labels->list[i].kind == kind;
    return count;
}

bool labels_is_new(const struct labels *labels, const struct origin *origin, enum label_kind kind)
{
    return *name_in(origin, kind) && labels_count(labels, kind) > 0 &&
           labels_of_new(labels, origin).of[kind] == NO_LABEL;
}

bool labels_divide(const struct labels *labels)
{
    return labels_count(labels, LABEL_STREAM) > 1 || labels_count(labels, LABEL_STATION) > 1;
}

/* A stream's mean and a station's can be told apart if a chain of parts joins all the labels.
 * Returns a stream that none joins to the first label, or NO_LABEL. */
static size_t find_unjoined(const struct labels *labels, const struct origin *origins, size_t parts)
{
    bool joined[LABELS_MOST] = {true};
    for (size_t round = 0; round < labels->count; round++) {
        for (size_t part = 0; part < parts; part++) {
            const struct membership member = labels_of_learned(labels, &origins[part]);
            const uint8_t stream = member.of[LABEL_STREAM], station = member.of[LABEL_STATION];
            if (stream != NO_LABEL && station != NO_LABEL && (joined[stream] || joined[station]))
                joined[stream] = joined[station] = true;
        }
    }
    for (size_t label = 0; label < labels_count(labels, LABEL_STREAM); label++)
        if (!joined[label])
            return label;
    return NO_LABEL;
}

void labels_remark(const struct labels *labels, const struct origin *origins, size_t parts,
                   struct warnings *warnings)
{
    for (size_t part = 0; labels_count(labels, LABEL_STATION) > 0 && part < parts; part++) {
        const size_t count = count_alike(origins, parts, part, LABEL_STATION);
        const char *name = name_in(&origins[part], LABEL_STATION);
        if (count > 0 && *name &&
            labels_of_learned(labels, &origins[part]).of[LABEL_STATION] == NO_LABEL)
            warnings_add(
                warnings,
                "the station \"%.60s\", with %zu part%s, has no mean of its own; check that label",
                name, count, count == 1 ? "" : "s");
    }
    const size_t apart =
        labels_count(labels, LABEL_STATION) > 1 ? find_unjoined(labels, origins, parts) : NO_LABEL;
    if (apart != NO_LABEL)
        warnings_add(
            warnings,
            "the streams \"%.40s\" and \"%.40s\" share no station, so their good parts may be "
            "rejected on another; add parts that were scanned there",
            labels->list[0].name, labels->list[apart].name);
}

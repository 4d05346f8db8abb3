openapi: 3.1.0
info:
  title: meshwatch
  version: "1"
  license: {name: MIT, identifier: MIT}
  description: |
    Statistical process control for 3-D scanned parts.

    - Bodies are JSON, except that a mesh or a point cloud is sent as the raw file or as a multipart form.
    - Work that takes time answers 202 with a `Location`. With `wait`, the reply is held until the
      work ends, and is then 200.
    - Errors are RFC 9457 problems, with a stable `code`. An unknown query parameter is an error,
      and an empty one counts as absent. 503 and 507 carry `Retry-After`.
    - A change of set-up takes a `reason` for the audit trail, in the query or in a JSON body. With
      `If-Match`, it is refused (412, `changed_meanwhile`) unless the part type still has that ETag.
      With `If-None-Match: *`, it is refused if the type exists.
    - Lengths are in mm, and times are RFC 3339 in UTC.
    - Once a token exists, a route needs one of the roles in its `x-roles`. Without tokens the
      daemon serves loopback only, and every caller is an admin.
    - Later releases may add members and values. Ignore those that you do not know.
servers:
  - url: http://127.0.0.1:8350
security:
  - token: []

paths:
  /healthz:
    get:
      operationId: getHealth
      summary: Whether the daemon is alive
      security: []
      responses:
        "200":
          description: It is.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Health"}
        default: {$ref: "#/components/responses/Problem"}
  /readyz:
    get:
      operationId: getReadiness
      summary: Whether a scan would be accepted now
      security: []
      responses:
        "200":
          description: It would.
          content: {application/json: {schema: {$ref: "#/components/schemas/Health"}}}
        default: {$ref: "#/components/responses/Problem"}
  /openapi.yaml:
    get:
      operationId: getDescription
      summary: This description
      security: []
      responses:
        "200": {description: OpenAPI 3.1., content: {application/yaml: {}}}
        default: {$ref: "#/components/responses/Problem"}
  /metrics:
    get:
      operationId: getMetrics
      summary: Figures for Prometheus
      x-roles: [viewer, operator, admin]
      responses:
        "200": {description: The text exposition format., content: {text/plain: {}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/whoami:
    get:
      operationId: getCaller
      summary: The caller's name and role
      x-roles: [scanner, viewer, operator, admin]
      responses:
        "200":
          description: The caller. Without a valid token, where tokens are on, the reply is 401.
          content:
            application/json:
              schema:
                type: object
                required: [name, role, tokens]
                properties:
                  name: {type: string, description: "The token's name, or `local`."}
                  role: {enum: [scanner, viewer, operator, admin]}
                  tokens: {type: boolean, description: Whether tokens are on.}
        default: {$ref: "#/components/responses/Problem"}
  /v1/audit:
    get:
      operationId: listAuditEntries
      summary: Who changed what, newest first
      x-roles: [admin]
      parameters:
        - {$ref: "#/components/parameters/PartTypeFilter"}
        - {$ref: "#/components/parameters/From"}
        - {$ref: "#/components/parameters/To"}
        - {$ref: "#/components/parameters/Cursor"}
        - {$ref: "#/components/parameters/Limit"}
      responses:
        "200":
          description: A page.
          content:
            application/json:
              schema:
                type: object
                required: [items, next]
                properties:
                  items: {type: array, items: {$ref: "#/components/schemas/AuditEntry"}}
                  next: {type: [string, "null"]}
                  warning: {type: string, description: Only if `part_type` names no part type.}
        default: {$ref: "#/components/responses/Problem"}

  /v1/part-types:
    get:
      operationId: listPartTypes
      summary: Part types with their state and counts, by name
      description: Cheap enough to poll.
      x-roles: [viewer, operator, admin]
      parameters:
        - {$ref: "#/components/parameters/Cursor"}
        - {name: limit, in: query, schema: {type: integer, minimum: 1, default: 1000}}
      responses:
        "200":
          description: A page.
          content:
            application/json:
              schema:
                type: object
                required: [items, next]
                properties:
                  items: {type: array, items: {$ref: "#/components/schemas/PartType"}}
                  next: {type: [string, "null"]}
        default: {$ref: "#/components/responses/Problem"}
  /v1/part-types/{type}:
    parameters:
      - {$ref: "#/components/parameters/Type"}
    get:
      operationId: getPartType
      summary: A part type
      x-roles: [viewer, operator, admin]
      parameters:
        - {$ref: "#/components/parameters/Wait"}
      responses:
        "200": {$ref: "#/components/responses/PartType"}
        default: {$ref: "#/components/responses/Problem"}
    put:
      operationId: putPartType
      summary: Create a part type or change its settings
      description: |
        Settings that are not named keep their values, and null restores a default. A change puts a
        new plan in force, and the reply has its `effects`. If it alters the numbers, the nominal is
        prepared again and the baseline is rebuilt from the same scans under a new number. Parts wait
        for that. If it cannot be rebuilt, the type has a `lapse`.

        A new datum or dimension that is on no suitable feature of the CAD model is refused, with
        the nearest candidates. While the model is not yet prepared, it is accepted, and shows in
        `misfits` afterwards.
      x-roles: [admin]
      parameters:
        - {$ref: "#/components/parameters/Wait"}
        - {$ref: "#/components/parameters/Reason"}
        - {$ref: "#/components/parameters/IfMatch"}
        - {$ref: "#/components/parameters/IfNoneMatch"}
      requestBody:
        content: {application/json: {schema: {$ref: "#/components/schemas/Settings"}}}
      responses:
        "200": {$ref: "#/components/responses/PartType"}
        default: {$ref: "#/components/responses/Problem"}
    delete:
      operationId: deletePartType
      summary: Delete a part type that has no parts
      description: Refused (`conflict`) if it has any, or work under way. Its audit trail remains.
      x-roles: [admin]
      parameters:
        - {$ref: "#/components/parameters/Wait"}
        - {$ref: "#/components/parameters/Reason"}
        - {$ref: "#/components/parameters/IfMatch"}
        - {$ref: "#/components/parameters/IfNoneMatch"}
      responses:
        "200":
          description: It is gone.
          content: {application/json: {schema: {type: object, required: [deleted], properties: {deleted: {type: string}}}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/part-types/{type}/retire:
    parameters: [{$ref: "#/components/parameters/Type"}]
    post:
      operationId: retirePartType
      summary: Take a part type out of service
      description: It keeps all that it has, and refuses scans (`retired`).
      x-roles: [admin]
      parameters:
        - {$ref: "#/components/parameters/Wait"}
        - {$ref: "#/components/parameters/Reason"}
        - {$ref: "#/components/parameters/IfMatch"}
        - {$ref: "#/components/parameters/IfNoneMatch"}
      responses:
        "200": {$ref: "#/components/responses/PartType"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/part-types/{type}/reinstate:
    parameters: [{$ref: "#/components/parameters/Type"}]
    post:
      operationId: reinstatePartType
      summary: Put a retired part type back in service
      x-roles: [admin]
      parameters:
        - {$ref: "#/components/parameters/Wait"}
        - {$ref: "#/components/parameters/Reason"}
        - {$ref: "#/components/parameters/IfMatch"}
        - {$ref: "#/components/parameters/IfNoneMatch"}
      responses:
        "200": {$ref: "#/components/responses/PartType"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/part-types/{type}/export.zip:
    parameters: [{$ref: "#/components/parameters/Type"}]
    get:
      operationId: exportPartType
      summary: The part type as an archive, for another server to import
      description: |
        It has the settings and the CAD file in force, the Phase I scans, and any other scans that
        the baseline learned from. A type that is being prepared (`not_ready`) or has no CAD file
        (`no_cad`) is refused. So is one whose baseline has lapsed (`conflict`), or could not be
        built again (`too_few_parts`).
      x-roles: [admin]
      parameters: [{$ref: "#/components/parameters/Wait"}]
      responses:
        "200": {description: The archive., content: {application/zip: {}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/part-types/{type}/import:
    parameters: [{$ref: "#/components/parameters/Type"}]
    put:
      operationId: importPartType
      summary: Create a part type from an exported archive
      description: |
        The type must not exist. It is `preparing` until its nominal and baseline have been built,
        and parts that are sent meanwhile wait. An archive that is refused creates nothing. Nor does
        one whose CAD file cannot serve here: with `wait` the reply is then a problem.
      x-roles: [admin]
      parameters:
        - {$ref: "#/components/parameters/Wait"}
        - {$ref: "#/components/parameters/Reason"}
        - {$ref: "#/components/parameters/IfMatch"}
        - {$ref: "#/components/parameters/IfNoneMatch"}
      requestBody: {required: true, content: {application/zip: {}}}
      responses:
        "200": {$ref: "#/components/responses/PartType"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/part-types/{type}/plans:
    parameters: [{$ref: "#/components/parameters/Type"}]
    get:
      operationId: listPlans
      summary: Plans, newest first
      x-roles: [viewer, operator, admin]
      parameters:
        - {$ref: "#/components/parameters/Cursor"}
        - {$ref: "#/components/parameters/Limit"}
      responses:
        "200":
          description: A page.
          content:
            application/json:
              schema:
                type: object
                required: [items, next]
                properties:
                  items: {type: array, items: {$ref: "#/components/schemas/Plan"}}
                  next: {type: [string, "null"]}
        default: {$ref: "#/components/responses/Problem"}
    post:
      operationId: tryPlan
      summary: Try a candidate plan on stored parts
      description: |
        The candidate is the plan in force with these changes. It is built in spare time, and stored
        parts are judged under it. History, yield, alarms and the chart stay as they are.
      x-roles: [admin]
      parameters:
        - {$ref: "#/components/parameters/Wait"}
        - {$ref: "#/components/parameters/Reason"}
        - {$ref: "#/components/parameters/IfMatch"}
        - {$ref: "#/components/parameters/IfNoneMatch"}
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties:
                settings: {$ref: "#/components/schemas/Settings"}
                cad_revision: {type: integer, description: One that has been prepared.}
                baseline: {type: [integer, "null"], description: "One that has been built, or null to do without."}
                from: {type: integer, description: "The plan to start from, in place of the one in force."}
                count: {type: integer, default: 25, maximum: 2000, description: How many of the latest production parts of each verdict to try.}
                parts: {type: array, maxItems: 2000, items: {type: integer}, description: The parts to try instead.}
      responses:
        "200": {$ref: "#/components/responses/Plan"}
        "202": {$ref: "#/components/responses/Plan"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/part-types/{type}/plans/{number}:
    parameters:
      - {$ref: "#/components/parameters/Type"}
      - {$ref: "#/components/parameters/Number"}
    get:
      operationId: getPlan
      summary: A plan
      x-roles: [viewer, operator, admin]
      parameters: [{$ref: "#/components/parameters/Wait"}]
      responses:
        "200": {$ref: "#/components/responses/Plan"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/part-types/{type}/plans/{number}/activate:
    parameters:
      - {$ref: "#/components/parameters/Type"}
      - {$ref: "#/components/parameters/Number"}
    post:
      operationId: activatePlan
      summary: Put a candidate in force, or go back to an earlier plan
      description: |
        Refused (`conflict`) if the plan has an `obstacle`. For the plan in force, it tries again to
        build whatever is missing.
      x-roles: [admin]
      parameters:
        - {$ref: "#/components/parameters/Wait"}
        - {$ref: "#/components/parameters/Reason"}
        - {$ref: "#/components/parameters/IfMatch"}
        - {$ref: "#/components/parameters/IfNoneMatch"}
      responses:
        "200": {$ref: "#/components/responses/PartType"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/part-types/{type}/cad:
    parameters: [{$ref: "#/components/parameters/Type"}]
    get:
      operationId: getCurrentRevision
      summary: The current CAD revision
      x-roles: [viewer, operator, admin]
      parameters: [{$ref: "#/components/parameters/Wait"}]
      responses:
        "200": {$ref: "#/components/responses/Revision"}
        default: {$ref: "#/components/responses/Problem"}
    put:
      operationId: putCad
      summary: Set the nominal mesh as a new revision
      description: |
        Creates the part type if needed. Once prepared, the revision becomes current, and the reply
        has the `effects` of that. The baseline is carried over if its scans fit the new model, and
        lapses otherwise. The file that is current already changes nothing, and gives its revision.
        Nor does a file that cannot serve change anything, or create a type: with `wait` the reply
        is a problem, and otherwise the revision ends as `failed`.
      x-roles: [admin]
      parameters:
        - {$ref: "#/components/parameters/Wait"}
        - {$ref: "#/components/parameters/Reason"}
        - {$ref: "#/components/parameters/IfMatch"}
        - {$ref: "#/components/parameters/IfNoneMatch"}
        - {name: candidate, in: query, schema: {type: boolean, default: false}, description: "Only prepare it, to be tried in a plan."}
      requestBody: {$ref: "#/components/requestBodies/Mesh"}
      responses:
        "200": {$ref: "#/components/responses/Revision"}
        "202": {$ref: "#/components/responses/Revision"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/part-types/{type}/characteristics:
    parameters: [{$ref: "#/components/parameters/Type"}]
    get:
      operationId: listCharacteristics
      summary: The dimensions of the settings, and then the annotations of the STEP file
      description: The annotations are listed whether or not `pmi` is set.
      x-roles: [viewer, operator, admin]
      parameters:
        - {name: cad_revision, in: query, schema: {type: integer}, description: "By default, the current one."}
        - {$ref: "#/components/parameters/Wait"}
      responses:
        "200":
          description: All of them, in one page.
          content:
            application/json:
              schema:
                type: object
                required: [cad_revision, items, next]
                properties:
                  cad_revision: {type: integer}
                  items: {type: array, items: {$ref: "#/components/schemas/Characteristic"}}
                  next: {type: "null"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/part-types/{type}/features:
    parameters: [{$ref: "#/components/parameters/Type"}]
    get:
      operationId: listFeatures
      summary: The features of the CAD model
      description: By kind, and of each the largest first.
      x-roles: [viewer, operator, admin]
      parameters:
        - {name: cad_revision, in: query, schema: {type: integer}, description: "By default, the current one."}
        - {name: kind, in: query, schema: {enum: [plane, bore, boss, cone, sphere, round, surface, any]}, description: "By default, planes, bores and bosses."}
        - {name: near, in: query, schema: {type: string}, description: "A point `x,y,z`. Lists up to 10 features, the nearest first, with their outlines."}
        - {$ref: "#/components/parameters/Cursor"}
        - {name: limit, in: query, schema: {type: integer, minimum: 1, default: 1000}, description: "At most 1,000."}
        - {$ref: "#/components/parameters/Wait"}
      responses:
        "200":
          description: A page.
          content:
            application/json:
              schema:
                type: object
                required: [cad_revision, items, next]
                properties:
                  cad_revision: {type: integer}
                  items: {type: array, items: {$ref: "#/components/schemas/Feature"}}
                  next: {type: [string, "null"]}
        default: {$ref: "#/components/responses/Problem"}
  /v1/part-types/{type}/revisions:
    parameters: [{$ref: "#/components/parameters/Type"}]
    get:
      operationId: listRevisions
      summary: CAD revisions, newest first
      x-roles: [viewer, operator, admin]
      parameters:
        - {$ref: "#/components/parameters/Cursor"}
        - {$ref: "#/components/parameters/Limit"}
      responses:
        "200":
          description: A page.
          content:
            application/json:
              schema:
                type: object
                required: [items, next]
                properties:
                  items: {type: array, items: {$ref: "#/components/schemas/Revision"}}
                  next: {type: [string, "null"]}
        default: {$ref: "#/components/responses/Problem"}
  /v1/part-types/{type}/revisions/{number}:
    parameters:
      - {$ref: "#/components/parameters/Type"}
      - {$ref: "#/components/parameters/Number"}
    get:
      operationId: getRevision
      summary: A CAD revision
      x-roles: [viewer, operator, admin]
      parameters: [{$ref: "#/components/parameters/Wait"}]
      responses:
        "200": {$ref: "#/components/responses/Revision"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/part-types/{type}/revisions/{number}/file:
    parameters:
      - {$ref: "#/components/parameters/Type"}
      - {$ref: "#/components/parameters/Number"}
    get:
      operationId: getRevisionFile
      summary: The CAD file as it was uploaded
      x-roles: [viewer, operator, admin]
      responses:
        "200": {$ref: "#/components/responses/File"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/part-types/{type}/revisions/{number}/surface.ply:
    parameters:
      - {$ref: "#/components/parameters/Type"}
      - {$ref: "#/components/parameters/Number"}
    get:
      operationId: getRevisionSurface
      summary: The repaired CAD surface
      x-roles: [viewer, operator, admin]
      responses:
        "200":
          description: Binary PLY in the CAD frame, in mm.
          content: {application/octet-stream: {}}
        default: {$ref: "#/components/responses/Problem"}

  /v1/part-types/{type}/parts:
    parameters: [{$ref: "#/components/parameters/Type"}]
    post:
      operationId: submitScan
      summary: Submit a scan
      description: |
        A mesh or a point cloud. It is on disk before the reply. A multipart form may carry
        `serial`, `lot`, `station`, `stream`, `phase` and `scanned_at` as fields.
      x-roles: [scanner, operator, admin]
      parameters:
        - {$ref: "#/components/parameters/Serial"}
        - {$ref: "#/components/parameters/Lot"}
        - {$ref: "#/components/parameters/Station"}
        - {$ref: "#/components/parameters/Stream"}
        - {$ref: "#/components/parameters/Phase"}
        - {name: scanned_at, in: query, schema: {type: string}, description: "When it was scanned, as in `2027-01-14T09:30:00+01:00`. Without an offset it is UTC."}
        - {name: study, in: query, schema: {type: integer}, description: "The gauge study that the scan is for. It then counts nowhere else, and raises no alarm."}
        - {name: operator, in: query, schema: {type: string, maxLength: 200}, description: "Who scanned it, in a study."}
        - {$ref: "#/components/parameters/Wait"}
        - name: Idempotency-Key
          in: header
          description: |
            A retry with the same key, for the same part type, gives the same part. The same key
            with another file or other labels is refused (`idempotency_mismatch`). Keys never expire.
            The labels are those first sent, whatever has been corrected since.
          schema: {type: string, maxLength: 255}
      requestBody: {$ref: "#/components/requestBodies/Mesh"}
      responses:
        "200": {$ref: "#/components/responses/Part"}
        "202": {$ref: "#/components/responses/Part"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/parts:
    get:
      operationId: listParts
      summary: History, newest first, without `defect_vertices`
      description: The order is that of receipt, which is that of the ids, whatever the clock said.
      x-roles: [viewer, operator, admin]
      parameters:
        - {$ref: "#/components/parameters/PartTypeFilter"}
        - {$ref: "#/components/parameters/Serial"}
        - {$ref: "#/components/parameters/Search"}
        - {$ref: "#/components/parameters/Lot"}
        - {$ref: "#/components/parameters/Station"}
        - {$ref: "#/components/parameters/Stream"}
        - {$ref: "#/components/parameters/Phase"}
        - {$ref: "#/components/parameters/Verdict"}
        - {$ref: "#/components/parameters/CadRevision"}
        - {$ref: "#/components/parameters/From"}
        - {$ref: "#/components/parameters/To"}
        - {$ref: "#/components/parameters/Scans"}
        - {$ref: "#/components/parameters/Cursor"}
        - {$ref: "#/components/parameters/Limit"}
      responses:
        "200": {$ref: "#/components/responses/PartPage"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/parts.csv:
    get:
      operationId: exportPartsCsv
      summary: All the history that matches, for a spreadsheet
      x-roles: [viewer, operator, admin]
      parameters:
        - {$ref: "#/components/parameters/PartTypeFilter"}
        - {$ref: "#/components/parameters/Serial"}
        - {$ref: "#/components/parameters/Search"}
        - {$ref: "#/components/parameters/Lot"}
        - {$ref: "#/components/parameters/Station"}
        - {$ref: "#/components/parameters/Stream"}
        - {$ref: "#/components/parameters/Phase"}
        - {$ref: "#/components/parameters/Verdict"}
        - {$ref: "#/components/parameters/CadRevision"}
        - {$ref: "#/components/parameters/From"}
        - {$ref: "#/components/parameters/To"}
        - {$ref: "#/components/parameters/Scans"}
        - {$ref: "#/components/parameters/Separator"}
      responses:
        "200":
          description: "UTF-8 with a byte-order mark. Each present dimension has a column `dimension_NAME_mm`, after `detail`. `counted` is 1 for the scan that counts for its part, and otherwise 0."
          headers: {Meshwatch-Scans: {$ref: "#/components/headers/Scans"}}
          content: {text/csv: {}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/part-types/{type}/parts.dfq:
    parameters: [{$ref: "#/components/parameters/Type"}]
    get:
      operationId: exportPartsDfq
      summary: The part type's history in the Q-DAS ASCII transfer format
      description: >
        The highest and the lowest deviation of the whole part and of each zone, and each dimension,
        as characteristics with the present limits. Takes the parts that were measured in mm, oldest first.
      x-roles: [viewer, operator, admin]
      parameters:
        - {$ref: "#/components/parameters/Serial"}
        - {$ref: "#/components/parameters/Search"}
        - {$ref: "#/components/parameters/Lot"}
        - {$ref: "#/components/parameters/Station"}
        - {$ref: "#/components/parameters/Stream"}
        - {$ref: "#/components/parameters/Phase"}
        - {$ref: "#/components/parameters/Verdict"}
        - {$ref: "#/components/parameters/CadRevision"}
        - {$ref: "#/components/parameters/From"}
        - {$ref: "#/components/parameters/To"}
        - {name: scans, in: query, schema: {enum: [all, counted], default: counted}, description: "`all` adds voided and repeated scans, which K0009 marks."}
        - {name: encoding, in: query, schema: {enum: [windows-1252, utf-8], default: windows-1252}, description: "`utf-8` comes with a byte-order mark."}
        - {name: utc_offset_minutes, in: query, schema: {type: integer, default: 0}, description: "Of the file's times, which name no zone: 60 for UTC+1."}
      responses:
        "200": {description: A DFQ file., headers: {Meshwatch-Scans: {$ref: "#/components/headers/Scans"}}, content: {text/plain: {}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/parts/{id}:
    parameters:
      - {$ref: "#/components/parameters/Id"}
    get:
      operationId: getPart
      summary: A part
      x-roles: [scanner, viewer, operator, admin]
      parameters: [{$ref: "#/components/parameters/Wait"}]
      responses:
        "200": {$ref: "#/components/responses/Part"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/parts/{id}/vertices:
    parameters: [{$ref: "#/components/parameters/Id"}]
    get:
      operationId: getPartVertices
      summary: Values at every vertex of the uploaded file
      x-roles: [viewer, operator, admin]
      responses:
        "200":
          description: |
            One entry for each vertex, or for each row or pixel of a point cloud, valid or not. It
            is null where there is no value. `deviation_mm` is not filtered.
          content:
            application/json:
              schema:
                type: object
                required: [cad_vertex, intrinsic, deviation_mm]
                properties:
                  cad_vertex: {type: array, items: {type: [integer, "null"]}}
                  intrinsic: {type: array, items: {type: [number, "null"]}}
                  deviation_mm: {type: array, items: {type: [number, "null"]}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/parts/{id}/file:
    parameters: [{$ref: "#/components/parameters/Id"}]
    get:
      operationId: getPartFile
      summary: The scan as it was uploaded
      description: 410 once retention has removed it.
      x-roles: [viewer, operator, admin]
      responses:
        "200": {$ref: "#/components/responses/File"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/parts/{id}/deviations.ply:
    parameters: [{$ref: "#/components/parameters/Id"}]
    get:
      operationId: getPartDeviations
      summary: The scan, coloured by its deviations
      x-roles: [viewer, operator, admin]
      responses:
        "200":
          description: |
            Binary PLY in the scan's frame, in mm, with the uploaded file's vertex order. Each
            vertex has a colour and a float value, NaN where there is none: `scalar_deviation_mm`,
            or `scalar_intrinsic` for the methods that measure no lengths. A point cloud has normals
            and no faces. Its invalid points have no value and a normal of zero, and lie on its
            first valid point.
          content: {application/octet-stream: {}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/parts/{id}/mask.png:
    parameters: [{$ref: "#/components/parameters/Id"}]
    get:
      operationId: getPartMask
      summary: The part's defects as an image
      x-roles: [viewer, operator, admin]
      responses:
        "200":
          description: |
            An 8-bit grey PNG of the size of the part's `grid`, which is 255 at its `defect_vertices`
            and 0 elsewhere. A part with no grid gives 409.
          content: {image/png: {}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/parts/{id}/disposition:
    parameters: [{$ref: "#/components/parameters/Id"}]
    put:
      operationId: putDisposition
      summary: Record what became of a part
      description: >
        The verdict stays as it is. Earlier dispositions remain in `dispositions`. While a reject is
        marked `false_alarm`, it counts as good in the yield, and is no recurring defect.
      x-roles: [operator, admin]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [disposition]
              properties:
                disposition: {enum: [confirmed, false_alarm, scrapped, reworked, use_as_is]}
                by: {$ref: "#/components/schemas/Person"}
                note: {type: [string, "null"], maxLength: 2000}
                known_dispositions: {type: [integer, "null"], minimum: 0, description: "The length of the part's `dispositions` as you read it. If that has changed, nothing is recorded (412, `changed_meanwhile`)."}
      responses:
        "200": {$ref: "#/components/responses/Part"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/parts/{id}/void:
    parameters: [{$ref: "#/components/parameters/Id"}]
    post:
      operationId: voidScan
      summary: Void a scan, for good
      description: |
        It stays in the history with its verdict and its alarms, and counts nowhere. Another scan of
        its serial counts instead. Only the first request is recorded. 409 for a later judgement.
      x-roles: [operator, admin]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [reason]
              properties:
                reason: {type: string, minLength: 1, maxLength: 2000}
                by: {$ref: "#/components/schemas/Person"}
      responses:
        "200": {$ref: "#/components/responses/Part"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/parts/{id}/corrections:
    parameters: [{$ref: "#/components/parameters/Id"}]
    post:
      operationId: correctLabels
      summary: Correct a scan's serial, lot, station or stream, or in a study its operator
      description: |
        A label that is absent stays, and one that is null or empty is removed. Counts and links
        follow. A request that changes nothing is not recorded. 409 for a later judgement.
      x-roles: [operator, admin]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [reason]
              properties:
                serial: {type: [string, "null"], maxLength: 200}
                lot: {type: [string, "null"], maxLength: 200}
                station: {type: [string, "null"], maxLength: 200}
                stream: {type: [string, "null"], maxLength: 200}
                operator: {type: [string, "null"], maxLength: 200}
                reason: {type: string, minLength: 1, maxLength: 2000}
                by: {$ref: "#/components/schemas/Person"}
      responses:
        "200": {$ref: "#/components/responses/Part"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/parts/{id}/judgements:
    parameters: [{$ref: "#/components/parameters/Id"}]
    get:
      operationId: listJudgements
      summary: The later judgements of this scan, newest first
      x-roles: [viewer, operator, admin]
      parameters:
        - {$ref: "#/components/parameters/Cursor"}
        - {$ref: "#/components/parameters/Limit"}
      responses:
        "200": {$ref: "#/components/responses/PartPage"}
        default: {$ref: "#/components/responses/Problem"}
    post:
      operationId: judgeAgain
      summary: Judge the stored scan again
      description: |
        The result is a part object with an id of its own, whose `original` is this part. It raises
        no alarm, and stays out of history, yield and the chart. The first diagnosis remains.
      x-roles: [operator, admin]
      parameters: [{$ref: "#/components/parameters/Wait"}]
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties:
                baseline: {type: integer, description: "By default, the current one."}
      responses:
        "200": {$ref: "#/components/responses/Part"}
        "202": {$ref: "#/components/responses/Part"}
        default: {$ref: "#/components/responses/Problem"}

  /v1/part-types/{type}/phase-one:
    parameters: [{$ref: "#/components/parameters/Type"}]
    get:
      operationId: listPhaseOne
      summary: The Phase I scans, and which of them the next baseline would learn from
      x-roles: [viewer, operator, admin]
      responses:
        "200": {$ref: "#/components/responses/PhaseOne"}
        default: {$ref: "#/components/responses/Problem"}
    post:
      operationId: choosePhaseOne
      summary: Leave Phase I parts out of every later baseline, or bring them back
      description: The baseline in force stays as it is.
      x-roles: [admin]
      parameters:
        - {$ref: "#/components/parameters/Wait"}
        - {$ref: "#/components/parameters/Reason"}
        - {$ref: "#/components/parameters/IfMatch"}
        - {$ref: "#/components/parameters/IfNoneMatch"}
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties:
                include: {type: array, items: {type: integer}}
                exclude: {type: array, items: {type: integer}}
      responses:
        "200": {$ref: "#/components/responses/PhaseOne"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/part-types/{type}/screenings:
    parameters: [{$ref: "#/components/parameters/Type"}]
    post:
      operationId: createScreening
      summary: Screen the Phase I parts without making a baseline
      description: A trial of the baseline that the same body would give. It has no `number`. The gross outliers that it finds are left out of later baselines.
      x-roles: [admin]
      parameters:
        - {$ref: "#/components/parameters/Wait"}
        - {$ref: "#/components/parameters/Reason"}
        - {$ref: "#/components/parameters/IfMatch"}
        - {$ref: "#/components/parameters/IfNoneMatch"}
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties:
                parts: {$ref: "#/components/schemas/NamedParts"}
                exclude: {type: array, items: {type: integer}, description: Parts to leave out.}
                provisional: {$ref: "#/components/schemas/Provisional"}
                new_nominal: {$ref: "#/components/schemas/NewNominal"}
      responses:
        "200": {$ref: "#/components/responses/Baseline"}
        "202": {$ref: "#/components/responses/Baseline"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/part-types/{type}/screenings/{id}:
    parameters:
      - {$ref: "#/components/parameters/Type"}
      - {$ref: "#/components/parameters/Id"}
    get:
      operationId: getScreening
      summary: A screening
      x-roles: [viewer, operator, admin]
      parameters: [{$ref: "#/components/parameters/Wait"}]
      responses:
        "200": {$ref: "#/components/responses/Baseline"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/part-types/{type}/baselines:
    parameters: [{$ref: "#/components/parameters/Type"}]
    get:
      operationId: listBaselines
      summary: Baselines, newest first
      x-roles: [viewer, operator, admin]
      parameters:
        - {$ref: "#/components/parameters/Cursor"}
        - {$ref: "#/components/parameters/Limit"}
      responses:
        "200":
          description: A page.
          content:
            application/json:
              schema:
                type: object
                required: [items, next]
                properties:
                  items: {type: array, items: {$ref: "#/components/schemas/Baseline"}}
                  next: {type: [string, "null"]}
        default: {$ref: "#/components/responses/Problem"}
    post:
      operationId: createBaseline
      summary: End Phase I
      description: |
        Builds a numbered, immutable baseline and makes it current. Parts received before this call
        are measured first, and those received after it wait. Too few usable parts is the problem
        `too_few_parts`, with the number needed and why any parts cannot be used.
      x-roles: [admin]
      parameters:
        - {$ref: "#/components/parameters/Wait"}
        - {$ref: "#/components/parameters/Reason"}
        - {$ref: "#/components/parameters/IfMatch"}
        - {$ref: "#/components/parameters/IfNoneMatch"}
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties:
                parts: {$ref: "#/components/schemas/NamedParts"}
                screening: {type: integer, description: "The id of a screening. It takes that one's parts, and none that came later."}
                exclude: {type: array, items: {type: integer}, description: "Parts to leave out, of this baseline and of later ones."}
                candidate: {type: boolean, default: false, description: "Only build it, in spare time, to be tried in a plan."}
                provisional: {$ref: "#/components/schemas/Provisional"}
                new_nominal: {$ref: "#/components/schemas/NewNominal"}
                add:
                  type: array
                  items: {type: integer}
                  description: |
                    In place of `parts` and `screening`: take the parts of the baseline in force, and
                    these good ones too, whatever their phase and verdict. Once the baseline is in
                    force, they count as Phase I parts. Refused (`conflict`) if no baseline is in
                    force, or while another or a CAD file is being prepared.
                recalibrated:
                  type: boolean
                  default: false
                  description: The added parts start a new calibration of their stations. Each of those needs three.
      responses:
        "200": {$ref: "#/components/responses/Baseline"}
        "202": {$ref: "#/components/responses/Baseline"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/part-types/{type}/baselines/{number}:
    parameters:
      - {$ref: "#/components/parameters/Type"}
      - {$ref: "#/components/parameters/Number"}
    get:
      operationId: getBaseline
      summary: A baseline
      x-roles: [viewer, operator, admin]
      parameters: [{$ref: "#/components/parameters/Wait"}]
      responses:
        "200": {$ref: "#/components/responses/Baseline"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/part-types/{type}/baselines/{number}/activate:
    parameters:
      - {$ref: "#/components/parameters/Type"}
      - {$ref: "#/components/parameters/Number"}
    post:
      operationId: activateBaseline
      summary: Make a renewal current, or an earlier baseline again
      description: |
        Refused (`baseline_incompatible`) if it was made for another CAD revision, or under settings
        that give other numbers, or has learned from a part that was since scrapped, marked as bad or
        voided, or was discarded. One from an earlier release is rebuilt under a new number.
      x-roles: [admin]
      parameters:
        - {$ref: "#/components/parameters/Wait"}
        - {$ref: "#/components/parameters/Reason"}
        - {$ref: "#/components/parameters/IfMatch"}
        - {$ref: "#/components/parameters/IfNoneMatch"}
      responses:
        "200": {$ref: "#/components/responses/PartType"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/part-types/{type}/baselines/{number}/discard:
    parameters:
      - {$ref: "#/components/parameters/Type"}
      - {$ref: "#/components/parameters/Number"}
    post:
      operationId: discardRenewal
      summary: Turn a renewal down
      description: |
        It stays on record, but can no longer be activated. Refused (`conflict`) if the baseline is
        no renewal, or has been in force.
      x-roles: [admin]
      parameters:
        - {$ref: "#/components/parameters/Wait"}
        - {$ref: "#/components/parameters/Reason"}
        - {$ref: "#/components/parameters/IfMatch"}
        - {$ref: "#/components/parameters/IfNoneMatch"}
      responses:
        "200":
          description: The renewal.
          content: {application/json: {schema: {$ref: "#/components/schemas/Baseline"}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/part-types/{type}/additions:
    parameters: [{$ref: "#/components/parameters/Type"}]
    get:
      operationId: listAdditions
      summary: The latest scans that could be added to the baseline in force, newest first
      description: |
        They were measured, still have their files, and are not in the baseline, left out of Phase I,
        voided or marked as bad. Whether they are good is for a person to say.
      x-roles: [viewer, operator, admin]
      parameters:
        - {name: limit, in: query, schema: {type: integer, default: 200}, description: How many of the latest scans to look at.}
      responses:
        "200":
          description: The list, which is empty without a baseline.
          content:
            application/json:
              schema:
                type: object
                required: [baseline, items, next]
                properties:
                  baseline: {type: [integer, "null"]}
                  items:
                    type: array
                    items:
                      type: object
                      required: [part, serial, stream, station, phase, received_at, verdict, detail,
                                 offset_mm, scale_error, false_alarm, new_stream, new_station]
                      properties:
                        part: {type: integer}
                        serial: {type: [string, "null"]}
                        stream: {type: [string, "null"]}
                        station: {type: [string, "null"]}
                        phase: {enum: [1, 2]}
                        received_at: {type: string, format: date-time}
                        verdict: {enum: [ok, defective, undecided]}
                        detail: {type: [string, "null"]}
                        offset_mm: {type: [number, "null"]}
                        scale_error: {type: [number, "null"]}
                        false_alarm: {type: boolean, description: It is marked as one.}
                        new_stream: {type: boolean, description: "The baseline has fewer than three parts of its stream, or none if it is provisional."}
                        new_station: {type: boolean, description: The same for its station.}
                  next: {type: "null"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/part-types/{type}/renewals:
    parameters: [{$ref: "#/components/parameters/Type"}]
    post:
      operationId: createRenewal
      summary: Prepare a new baseline from the latest good production parts
      description: |
        It takes parts that were `ok` or are marked `false_alarm`, and never one that is marked in
        another way. A stream that has not run lately gets older parts, or keeps some from the
        baseline in force. The baseline has a number and a `preview`, and judges nothing until it is
        activated. Production is not held up meanwhile. Refused (`conflict`) if no baseline or a
        provisional one is in force, and (`too_few_parts`) if there are too few such parts that still have their scans.
      x-roles: [admin]
      parameters:
        - {$ref: "#/components/parameters/Wait"}
        - {$ref: "#/components/parameters/Reason"}
        - {$ref: "#/components/parameters/IfMatch"}
        - {$ref: "#/components/parameters/IfNoneMatch"}
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties:
                count: {type: integer, description: "How many parts to take, or more where a stream or a station needs them. By default, as many as the baseline in force has."}
                exclude: {type: array, items: {type: integer}, description: Parts to pass over.}
      responses:
        "200": {$ref: "#/components/responses/Baseline"}
        "202": {$ref: "#/components/responses/Baseline"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/part-types/{type}/baselines/{number}/change.ply:
    parameters:
      - {$ref: "#/components/parameters/Type"}
      - {$ref: "#/components/parameters/Number"}
    get:
      operationId: getRenewalMap
      summary: How far a renewal's usual surface lies from that of the baseline it renews
      description: It includes size and bending. For the `combined` method only.
      x-roles: [viewer, operator, admin]
      responses:
        "200": {$ref: "#/components/responses/ShiftMap"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/part-types/{type}/baselines/{number}/detectable-depth.ply:
    parameters:
      - {$ref: "#/components/parameters/Type"}
      - {$ref: "#/components/parameters/Number"}
    get:
      operationId: getDetectableDepthMap
      summary: The shallowest dent or bump that is found half of the time, at each place
      description: For the `combined` method only.
      x-roles: [viewer, operator, admin]
      parameters:
        - name: kind
          in: query
          description: On a textured surface, the two can differ widely.
          schema: {enum: [dent, bump], default: dent}
        - name: width_mm
          in: query
          description: |
            The defect's width, from the baseline's `least_width_mm` to 30% of the part's size. By
            default it is 8% of the part's size. Another width is refused, with the range.
          schema: {type: number}
      responses:
        "200":
          description: |
            Binary PLY in the CAD frame, in mm, with the float vertex property `scalar_depth_mm`. It
            is NaN where Phase I saw too little or nothing is inspected. The header's line
            `comment width_mm <number>` gives the width that the map is for.
          content: {application/octet-stream: {}}
        default: {$ref: "#/components/responses/Problem"}

  /v1/part-types/{type}/chart:
    parameters: [{$ref: "#/components/parameters/Type"}]
    get:
      operationId: getChart
      summary: The control chart's latest points, oldest first
      x-roles: [viewer, operator, admin]
      parameters:
        - {$ref: "#/components/parameters/WhichBaseline"}
        - {$ref: "#/components/parameters/WhichStream"}
        - {$ref: "#/components/parameters/WhichStation"}
        - {name: cursor, in: query, schema: {type: string}, description: "The `next` of a reply, for the points before it."}
        - {$ref: "#/components/parameters/Limit"}
      responses:
        "200":
          description: The chart. It is empty where there is no baseline, or a provisional one.
          content:
            application/json:
              schema:
                type: object
                required: [baseline, provisional, alpha, charts, items, next]
                properties:
                  baseline: {type: [integer, "null"]}
                  provisional: {type: boolean, description: "The baseline is, so it has too few parts for a chart."}
                  alpha: {type: number}
                  charts:
                    type: array
                    description: The streams and stations that have charts of their own.
                    items:
                      type: object
                      required: [stream, station, state]
                      properties:
                        stream: {type: [string, "null"]}
                        station: {type: [string, "null"], description: Empty for the scans that name no station.}
                        state: {enum: [in_control, signal, excursion, recovered, null]}
                  items: {type: array, items: {$ref: "#/components/schemas/ChartPoint"}}
                  next: {type: [string, "null"]}
        default: {$ref: "#/components/responses/Problem"}
  /v1/part-types/{type}/chart/shift.ply:
    parameters: [{$ref: "#/components/parameters/Type"}]
    get:
      operationId: getShiftMap
      summary: The present shift of the surface from the baseline's
      description: |
        The median of the latest 12 parts at each place, without their size and bending. Refused
        (`conflict`) unless there is a baseline of the `combined` method.
      x-roles: [viewer, operator, admin]
      parameters:
        - {$ref: "#/components/parameters/WhichBaseline"}
        - {$ref: "#/components/parameters/WhichStream"}
        - {$ref: "#/components/parameters/WhichStation"}
      responses:
        "200": {$ref: "#/components/responses/ShiftMap"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/part-types/{type}/chart/place:
    parameters: [{$ref: "#/components/parameters/Type"}]
    get:
      operationId: getChartPlace
      summary: The latest parts at one place, and when its trend reaches the tolerance
      description: Refused like `shift.ply`.
      x-roles: [viewer, operator, admin]
      parameters:
        - {name: x, in: query, required: true, schema: {type: number}, description: "With y and z, a point in the CAD frame, in mm. The nearest place is taken."}
        - {name: "y", in: query, required: true, schema: {type: number}}
        - {name: z, in: query, required: true, schema: {type: number}}
        - {name: limit, in: query, schema: {type: integer, default: 200}, description: "How many parts. The latest 500 are kept, and 200 of each stream and station."}
        - {$ref: "#/components/parameters/WhichBaseline"}
        - {$ref: "#/components/parameters/WhichStream"}
        - {$ref: "#/components/parameters/WhichStation"}
      responses:
        "200":
          description: The place.
          content:
            application/json:
              schema:
                type: object
                required: [baseline, cad_position, radius_mm, usual_deviation_mm, tolerance_mm, trend, items, next]
                properties:
                  baseline: {type: integer}
                  cad_position: {type: array, items: {type: number}}
                  stream: {type: [string, "null"], description: "Whose parts these are. Unless one is asked for, a spot that one stream or station has is followed in that."}
                  station: {type: [string, "null"], description: Empty for the scans that name no station.}
                  radius_mm: {type: number, description: The values are means over about this radius.}
                  usual_deviation_mm: {type: number, description: "Of the baseline's parts from CAD. A part's deviation is this plus its shift."}
                  tolerance_mm: {type: [number, "null"], description: null also if the two sides differ.}
                  tolerance_plus_mm: {type: [number, "null"]}
                  tolerance_minus_mm: {type: [number, "null"]}
                  trend:
                    type: [object, "null"]
                    description: The line through the parts since the place last changed. null with fewer than 8 values.
                    required: [from_part, shift_mm, slope_mm_per_part, significant, deepest, parts_to_tolerance,
                               tolerance_range, parts_to_rejects, rejects_range]
                    properties:
                      from_part: {type: integer}
                      shift_mm: {type: number, description: At the latest part.}
                      slope_mm_per_part: {type: number}
                      significant: {type: boolean, description: "Whether the slope differs from 0 at the 1% level."}
                      deepest:
                        type: object
                        description: The point of the spot that has moved furthest, at the latest part.
                        required: [cad_position, shift_mm]
                        properties: {cad_position: {type: array, items: {type: number}}, shift_mm: {type: number}}
                      parts_to_tolerance: {type: [integer, "null"], description: "Until the deepest point reaches it; 0 if it is there already. null without a tolerance or a significant slope."}
                      tolerance_range: {type: [array, "null"], items: {type: [integer, "null"]}, description: The earliest and the latest.}
                      parts_to_rejects: {type: [integer, "null"], description: "Until the baseline or the tolerance rejects half of the parts for it."}
                      rejects_range: {type: [array, "null"], items: {type: [integer, "null"]}, description: The earliest and the latest.}
                  items:
                    type: array
                    description: Oldest first.
                    items:
                      type: object
                      required: [part, serial, verdict, shift_mm]
                      properties:
                        part: {type: integer}
                        serial: {type: [string, "null"]}
                        verdict: {enum: [ok, defective]}
                        shift_mm: {type: [number, "null"], description: null where the scan missed the place.}
                  next: {type: "null"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/part-types/{type}/false-alarms:
    parameters: [{$ref: "#/components/parameters/Type"}]
    get:
      operationId: getFalseAlarms
      summary: The observed rate of false rejects, beside alpha
      description: Over those of the type's latest 2,000 production verdicts that the baseline gave.
      x-roles: [viewer, operator, admin]
      parameters: [{$ref: "#/components/parameters/WhichBaseline"}]
      responses:
        "200":
          description: The counts and the rates.
          content:
            application/json:
              schema:
                type: object
                required: [baseline, alpha, expected_rate, part_count, good, false_alarms, unreviewed, observed_rate, observed_rate_most]
                properties:
                  baseline: {type: [integer, "null"]}
                  alpha: {type: number}
                  expected_rate: {type: [number, "null"], description: "The baseline's `false_alarm_rate`."}
                  part_count: {type: integer}
                  good: {type: integer, description: "Parts that were `ok` and are not marked as bad, and the false alarms."}
                  false_alarms: {type: integer, description: "Rejected parts that are marked `false_alarm`."}
                  unreviewed: {type: integer, description: Rejected parts with no disposition.}
                  observed_rate: {type: [number, "null"], description: false_alarms / good}
                  observed_rate_most: {type: [number, "null"], description: "The rate if every unreviewed part is a false alarm too."}
        default: {$ref: "#/components/responses/Problem"}
  /v1/part-types/{type}/trends:
    parameters: [{$ref: "#/components/parameters/Type"}]
    get:
      operationId: getTrends
      summary: Deviation over the latest production parts, for the whole part and for each zone, and the dimensions
      description: Takes the current revision's parts that were measured in mm.
      x-roles: [viewer, operator, admin]
      parameters:
        - {$ref: "#/components/parameters/Lot"}
        - {$ref: "#/components/parameters/Station"}
        - {$ref: "#/components/parameters/Stream"}
        - {$ref: "#/components/parameters/From"}
        - {$ref: "#/components/parameters/To"}
        - {$ref: "#/components/parameters/Latest"}
      responses:
        "200":
          description: The series run oldest first, in step with `parts`.
          content:
            application/json:
              schema:
                type: object
                required: [parts, items, dimensions, next]
                properties:
                  parts:
                    type: array
                    items:
                      type: object
                      required: [id, serial, received_at, verdict, stream, station]
                      properties:
                        id: {type: integer}
                        serial: {type: [string, "null"]}
                        received_at: {type: string, format: date-time}
                        verdict: {type: string}
                        stream: {type: [string, "null"]}
                        station: {type: [string, "null"]}
                  items: {type: array, items: {$ref: "#/components/schemas/Trend"}}
                  dimensions: {type: array, items: {$ref: "#/components/schemas/DimensionTrend"}}
                  next: {type: [string, "null"]}
        default: {$ref: "#/components/responses/Problem"}
  /v1/part-types/{type}/yield:
    parameters: [{$ref: "#/components/parameters/Type"}]
    get:
      operationId: getYield
      summary: Verdicts of production parts by day, lot, station or stream, latest first
      description: "`from` and `to` are taken to the quarter of an hour."
      x-roles: [viewer, operator, admin]
      parameters:
        - {name: by, in: query, schema: {enum: [day, lot, station, stream], default: day}}
        - {$ref: "#/components/parameters/Lot"}
        - {$ref: "#/components/parameters/Station"}
        - {$ref: "#/components/parameters/Stream"}
        - {name: utc_offset_minutes, in: query, schema: {type: integer, default: 0}, description: "Where days begin: 60 for UTC+1."}
        - {$ref: "#/components/parameters/From"}
        - {$ref: "#/components/parameters/To"}
        - {$ref: "#/components/parameters/Limit"}
      responses:
        "200":
          description: The groups.
          content:
            application/json:
              schema:
                type: object
                required: [by, items, next]
                properties:
                  by: {type: string}
                  items: {type: array, items: {$ref: "#/components/schemas/Tally"}}
                  next: {type: [string, "null"]}
        default: {$ref: "#/components/responses/Problem"}
  /v1/part-types/{type}/hotspots:
    parameters: [{$ref: "#/components/parameters/Type"}]
    get:
      operationId: listHotspots
      summary: Recurring defects, grouped by their place on the CAD part
      description: Takes the rejecting regions of the current revision's latest defective parts, but for false alarms.
      x-roles: [viewer, operator, admin]
      parameters:
        - {$ref: "#/components/parameters/Lot"}
        - {$ref: "#/components/parameters/Station"}
        - {$ref: "#/components/parameters/Stream"}
        - {$ref: "#/components/parameters/From"}
        - {$ref: "#/components/parameters/To"}
        - {$ref: "#/components/parameters/Latest"}
      responses:
        "200":
          description: Those with the most parts first.
          content:
            application/json:
              schema:
                type: object
                required: [part_count, radius_mm, items, next]
                properties:
                  part_count: {type: integer, description: How many defective parts were taken.}
                  radius_mm: {type: [number, "null"]}
                  items:
                    type: array
                    items:
                      type: object
                      required: [cad_position, part_count, region_count, worst_mm, latest_part]
                      properties:
                        cad_position: {$ref: "#/components/schemas/Point"}
                        part_count: {type: integer}
                        region_count: {type: integer}
                        worst_mm: {type: [number, "null"]}
                        latest_part: {type: integer}
                  next: {type: [string, "null"]}
        default: {$ref: "#/components/responses/Problem"}

  /v1/part-types/{type}/mean-deviation:
    parameters: [{$ref: "#/components/parameters/Type"}]
    get:
      operationId: getMeanDeviation
      summary: The parts that `mean-deviation.ply` averages
      description: |
        A set is the latest 50 usable parts that match its filters, or those that `parts` names. Once
        it has 8 parts and 500 MB of scans, it takes no more. Refused (`conflict`) if it has no usable
        part, or if its parts were measured from different CAD revisions.
      x-roles: [viewer, operator, admin]
      parameters:
        - {$ref: "#/components/parameters/SetRevision"}
        - {name: lot, in: query, schema: {type: string}}
        - {name: station, in: query, schema: {type: string}}
        - {name: stream, in: query, schema: {type: string}}
        - {name: phase, in: query, schema: {enum: [1, 2]}}
        - {name: verdict, in: query, schema: {enum: [ok, defective, undecided]}}
        - {$ref: "#/components/parameters/From"}
        - {$ref: "#/components/parameters/To"}
        - {name: parts, in: query, schema: {type: string}, description: "Up to 50 ids with commas between, in place of the filters."}
      responses:
        "200":
          description: The set.
          content:
            application/json:
              schema:
                type: object
                required: [cad_revision, radius_mm, coverage, set, warnings]
                properties:
                  cad_revision: {type: integer}
                  radius_mm: {type: number, description: The map's values are means over about this radius.}
                  coverage: {type: number, description: The share of the surface that three quarters of each set's parts show.}
                  warnings: {type: array, items: {type: string}}
                  set: {$ref: "#/components/schemas/PartSet"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/part-types/{type}/mean-deviation.ply:
    parameters: [{$ref: "#/components/parameters/Type"}]
    get:
      operationId: getMeanDeviationMap
      summary: The map of a set's mean deviation from CAD
      description: It needs no baseline, and nothing learned is taken out. Refused like `mean-deviation`.
      x-roles: [viewer, operator, admin]
      parameters:
        - {$ref: "#/components/parameters/SetRevision"}
        - {name: lot, in: query, schema: {type: string}}
        - {name: station, in: query, schema: {type: string}}
        - {name: stream, in: query, schema: {type: string}}
        - {name: phase, in: query, schema: {enum: [1, 2]}}
        - {name: verdict, in: query, schema: {enum: [ok, defective, undecided]}}
        - {$ref: "#/components/parameters/From"}
        - {$ref: "#/components/parameters/To"}
        - {name: parts, in: query, schema: {type: string}, description: "Up to 50 ids with commas between, in place of the filters."}
      responses:
        "200":
          description: |
            Binary PLY in the CAD frame, in mm, with the float vertex property `scalar_deviation_mm`.
            It is below 0 where material is missing, and NaN where too little was seen.
          content: {application/octet-stream: {}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/parts/{id}/results.qif:
    parameters: [{$ref: "#/components/parameters/Id"}]
    get:
      operationId: exportPartQif
      summary: A part's dimensions as QIF 3.0 Results
      description: A part that is queued or voided, or has no dimensions, is refused (`conflict`).
      x-roles: [viewer, operator, admin]
      responses:
        "200": {description: The document., content: {application/xml: {}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/part-types/{type}/first-article.csv:
    parameters: [{$ref: "#/components/parameters/Type"}]
    get:
      operationId: exportFirstArticle
      summary: The rows of a first-article report
      description: One for each dimension of each part. Parts are refused as for `results.qif`.
      x-roles: [viewer, operator, admin]
      parameters:
        - {name: parts, in: query, required: true, schema: {type: string}, description: "Up to 50 ids, with commas between."}
        - {$ref: "#/components/parameters/Separator"}
      responses:
        "200": {description: UTF-8 with a byte-order mark., content: {text/csv: {}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/part-types/{type}/studies:
    parameters: [{$ref: "#/components/parameters/Type"}]
    get:
      operationId: listStudies
      summary: Studies of the measuring system, newest first and without their results
      x-roles: [viewer, operator, admin]
      parameters:
        - {$ref: "#/components/parameters/Cursor"}
        - {$ref: "#/components/parameters/Limit"}
      responses:
        "200":
          description: A page.
          content:
            application/json:
              schema:
                type: object
                required: [items, next]
                properties:
                  items: {type: array, items: {$ref: "#/components/schemas/Study"}}
                  next: {type: [string, "null"]}
        default: {$ref: "#/components/responses/Problem"}
    post:
      operationId: createStudy
      summary: Start a study
      description: Scans are then posted with its id as `study`. A check of detection needs none, and runs at once.
      x-roles: [admin]
      parameters: [{$ref: "#/components/parameters/Wait"}]
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/StudyRequest"}
      responses:
        "200": {$ref: "#/components/responses/Study"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/part-types/{type}/studies/{id}:
    parameters:
      - {$ref: "#/components/parameters/Type"}
      - {$ref: "#/components/parameters/Id"}
    get:
      operationId: getStudy
      summary: A study, with its results so far
      x-roles: [viewer, operator, admin]
      parameters: [{$ref: "#/components/parameters/Wait"}]
      responses:
        "200": {$ref: "#/components/responses/Study"}
        default: {$ref: "#/components/responses/Problem"}
    put:
      operationId: putStudyReferences
      summary: Replace the reference values of a type-1 study
      x-roles: [admin]
      parameters: [{$ref: "#/components/parameters/Wait"}]
      requestBody:
        required: true
        content:
          application/json:
            schema: {type: object, properties: {references: {type: object, additionalProperties: {type: number}, description: "For `type_1`: the true value, by the name of each row of `dimensions`."}}}
      responses:
        "200": {$ref: "#/components/responses/Study"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/part-types/{type}/studies/{id}/repeatability:
    parameters:
      - {$ref: "#/components/parameters/Type"}
      - {$ref: "#/components/parameters/Id"}
    get:
      operationId: getRepeatability
      summary: On how much of the surface the scanner can hold the tolerance
      description: A study that has too few scans, or whose scans have expired, is refused (`conflict`).
      x-roles: [viewer, operator, admin]
      responses:
        "200":
          description: The shares are of the area.
          content:
            application/json:
              schema:
                type: object
                required: [cad_revision, radius_mm, coverage, capable_share, warnings]
                properties:
                  cad_revision: {type: integer}
                  radius_mm: {type: number, description: A reading is the mean deviation within about this of a place.}
                  coverage: {type: [number, "null"], description: The share of the inspected surface that has a figure.}
                  capable_share: {type: [number, "null"], description: "Of that, the share whose tolerance is wide enough. null without a tolerance, or with too few scans for a rating."}
                  warnings: {type: array, items: {type: string}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/part-types/{type}/studies/{id}/repeatability.ply:
    parameters:
      - {$ref: "#/components/parameters/Type"}
      - {$ref: "#/components/parameters/Id"}
    get:
      operationId: getRepeatabilityMap
      summary: The map of the least tolerance that the scanner can hold
      x-roles: [viewer, operator, admin]
      responses:
        "200":
          description: Binary PLY in the CAD frame, with the float vertex property `scalar_least_tolerance_mm`, which is to either side.
          content: {application/octet-stream: {}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/part-types/{type}/comparison:
    parameters: [{$ref: "#/components/parameters/Type"}]
    get:
      operationId: compareSets
      summary: Where two sets of parts differ
      description: |
        Sets A and B are each chosen and refused as for `mean-deviation`, by the parameters that
        begin with `a_` and `b_`. Sets that share a scan are refused too (`invalid`).
      x-roles: [viewer, operator, admin]
      parameters:
        - {$ref: "#/components/parameters/SetRevision"}
        - {name: alpha, in: query, schema: {type: number, minimum: 0.002, maximum: 0.2, default: 0.01}, description: The chance of any place in `places` if the sets do not differ. The map does not depend on it.}
        - {name: a_lot, in: query, schema: {type: string}}
        - {name: a_station, in: query, schema: {type: string}}
        - {name: a_stream, in: query, schema: {type: string}}
        - {name: a_phase, in: query, schema: {enum: [1, 2]}}
        - {name: a_verdict, in: query, schema: {enum: [ok, defective, undecided]}}
        - {name: a_from, in: query, schema: {type: string}}
        - {name: a_to, in: query, schema: {type: string}}
        - {name: a_parts, in: query, schema: {type: string}}
        - {name: b_lot, in: query, schema: {type: string}}
        - {name: b_station, in: query, schema: {type: string}}
        - {name: b_stream, in: query, schema: {type: string}}
        - {name: b_phase, in: query, schema: {enum: [1, 2]}}
        - {name: b_verdict, in: query, schema: {enum: [ok, defective, undecided]}}
        - {name: b_from, in: query, schema: {type: string}}
        - {name: b_to, in: query, schema: {type: string}}
        - {name: b_parts, in: query, schema: {type: string}}
      responses:
        "200":
          description: The comparison.
          content:
            application/json:
              schema:
                type: object
                required: [cad_revision, radius_mm, coverage, a, b, alpha, too_few, places, warnings]
                properties:
                  cad_revision: {type: integer}
                  radius_mm: {type: number, description: The map's values are means over about this radius.}
                  coverage: {type: number, description: The share of the surface that three quarters of each set's parts show.}
                  a: {$ref: "#/components/schemas/PartSet"}
                  b: {$ref: "#/components/schemas/PartSet"}
                  alpha: {type: number}
                  too_few: {type: boolean, description: The sets are too small for any place to be significant.}
                  warnings: {type: array, items: {type: string}}
                  places:
                    type: array
                    description: Up to 12 significant differences, the largest first.
                    items:
                      type: object
                      required: [cad_position, difference_mm, a_mm, b_mm, radius_mm, p_value]
                      properties:
                        cad_position: {type: array, items: {type: number}}
                        difference_mm: {type: number, description: B less A. Below 0 where B has less material.}
                        a_mm: {type: number, description: Set A's mean deviation from CAD.}
                        b_mm: {type: number}
                        radius_mm: {type: number, description: These are means over about this radius.}
                        p_value: {type: number, description: It allows for the search of the whole surface.}
        default: {$ref: "#/components/responses/Problem"}
  /v1/part-types/{type}/comparison.ply:
    parameters: [{$ref: "#/components/parameters/Type"}]
    get:
      operationId: getComparisonMap
      summary: The map of set B's mean deviation less set A's
      description: Refused like `comparison`.
      x-roles: [viewer, operator, admin]
      parameters:
        - {$ref: "#/components/parameters/SetRevision"}
        - {name: alpha, in: query, schema: {type: number, minimum: 0.002, maximum: 0.2, default: 0.01}, description: The chance of any place in `places` if the sets do not differ. The map does not depend on it.}
        - {name: a_lot, in: query, schema: {type: string}}
        - {name: a_station, in: query, schema: {type: string}}
        - {name: a_stream, in: query, schema: {type: string}}
        - {name: a_phase, in: query, schema: {enum: [1, 2]}}
        - {name: a_verdict, in: query, schema: {enum: [ok, defective, undecided]}}
        - {name: a_from, in: query, schema: {type: string}}
        - {name: a_to, in: query, schema: {type: string}}
        - {name: a_parts, in: query, schema: {type: string}}
        - {name: b_lot, in: query, schema: {type: string}}
        - {name: b_station, in: query, schema: {type: string}}
        - {name: b_stream, in: query, schema: {type: string}}
        - {name: b_phase, in: query, schema: {enum: [1, 2]}}
        - {name: b_verdict, in: query, schema: {enum: [ok, defective, undecided]}}
        - {name: b_from, in: query, schema: {type: string}}
        - {name: b_to, in: query, schema: {type: string}}
        - {name: b_parts, in: query, schema: {type: string}}
      responses:
        "200":
          description: |
            Binary PLY in the CAD frame, in mm, with the float vertex property `scalar_difference_mm`.
            It is below 0 where B has less material, and NaN where either set saw too little.
          content: {application/octet-stream: {}}
        default: {$ref: "#/components/responses/Problem"}

  /v1/alarms:
    get:
      operationId: listAlarms
      summary: Alarms in id order
      description: |
        A poller that passes the last id it has seen as `after` misses none. `wait` holds the reply
        until there is one to give, or for about a second if `after` is beyond the last alarm. Ids
        leap after a restore, so that the id of a lost alarm still serves as `after`.
      x-roles: [viewer, operator, admin]
      parameters:
        - {name: after, in: query, schema: {type: integer, default: 0}}
        - {name: kind, in: query, schema: {enum: [defect, process, fault]}}
        - {$ref: "#/components/parameters/PartTypeFilter"}
        - {name: part, in: query, schema: {type: integer}}
        - {$ref: "#/components/parameters/Station"}
        - {$ref: "#/components/parameters/Stream"}
        - {name: from, in: query, schema: {type: string}, description: "The earliest `raised_at`, written as for parts."}
        - {name: to, in: query, schema: {type: string}, description: The latest.}
        - {name: acknowledged, in: query, schema: {type: boolean}}
        - {name: order, in: query, schema: {enum: [oldest, newest], default: oldest}}
        - {$ref: "#/components/parameters/Cursor"}
        - {$ref: "#/components/parameters/Limit"}
        - {$ref: "#/components/parameters/Wait"}
      responses:
        "200":
          description: A page.
          content:
            application/json:
              schema:
                type: object
                required: [items, next]
                properties:
                  items: {type: array, items: {$ref: "#/components/schemas/Alarm"}}
                  next: {type: [string, "null"]}
                  warning:
                    type: string
                    description: |
                      Only if `part_type` names no part type, if `after` is beyond the last alarm, or
                      if the page leads from `after` past the restore of a backup.
        default: {$ref: "#/components/responses/Problem"}
  /v1/alarms/{id}:
    parameters: [{$ref: "#/components/parameters/Id"}]
    get:
      operationId: getAlarm
      summary: An alarm
      x-roles: [viewer, operator, admin]
      responses:
        "200": {$ref: "#/components/responses/Alarm"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/alarms/{id}/ack:
    parameters: [{$ref: "#/components/parameters/Id"}]
    post:
      operationId: acknowledgeAlarm
      summary: Acknowledge an alarm
      description: The first acknowledgement stands. A second changes nothing.
      x-roles: [operator, admin]
      requestBody:
        content:
          application/json:
            schema: {type: object, properties: {by: {$ref: "#/components/schemas/Person"}, note: {type: [string, "null"], maxLength: 2000}}}
      responses:
        "200": {$ref: "#/components/responses/Alarm"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/alarms/{id}/notes:
    parameters: [{$ref: "#/components/parameters/Id"}]
    post:
      operationId: addAlarmNote
      summary: Add a note to an alarm, whether it is open or acknowledged
      description: The same note by the same name is kept once. An alarm takes at most 50.
      x-roles: [operator, admin]
      requestBody:
        required: true
        content:
          application/json:
            schema: {type: object, required: [note], properties: {by: {$ref: "#/components/schemas/Person"}, note: {type: string, maxLength: 2000}}}
      responses:
        "200": {$ref: "#/components/responses/Alarm"}
        default: {$ref: "#/components/responses/Problem"}

webhooks:
  alarm:
    post:
      operationId: receiveAlarm
      summary: An alarm, sent to each [webhook] of the config file
      description: At least once, and in the order of ids. Signed as Standard Webhooks 1.0 specifies.
      security: []
      parameters:
        - {name: webhook-id, in: header, required: true, schema: {type: string}, description: "The event's `id`."}
        - {name: webhook-timestamp, in: header, required: true, schema: {type: integer}, description: "Of this attempt, in seconds since 1970."}
        - {name: webhook-signature, in: header, required: true, schema: {type: string}}
      requestBody:
        content:
          application/cloudevents+json:
            schema: {$ref: "#/components/schemas/AlarmEvent"}
      responses:
        2XX: {description: "Taken. After any other reply, or none, it is sent again."}

components:
  securitySchemes:
    token: {type: http, scheme: bearer, description: Made by `meshwatch token add`.}
  parameters:
    PartTypeFilter:
      name: part_type
      in: query
      description: |
        A type's name, with A to Z in either case. If no type has it, a page is empty and has a
        `warning`, and the CSV file is refused with 404.
      schema: {type: string}
    From:
      name: from
      in: query
      description: |
        Received or recorded at or after this. `2027-01-14`, `2027/01/14` or `14.01.2027`,
        optionally with a time and an offset. Without an offset it is UTC.
      schema: {type: string}
    To: {name: to, in: query, schema: {type: string}, description: At or before this. A date alone includes its whole day.}
    Cursor: {name: cursor, in: query, schema: {type: string}, description: The `next` of the page before.}
    Limit: {name: limit, in: query, schema: {type: integer, minimum: 1, default: 100}, description: "A page holds at most 1,000."}
    Type:
      name: type
      in: path
      required: true
      description: Up to 100 bytes of UTF-8, without slashes or control characters, and no leading dot.
      schema: {type: string}
    Wait: {name: wait, in: query, schema: {type: number, minimum: 0, maximum: 300}, description: Seconds to hold the reply until the work ends.}
    Reason: {name: reason, in: query, schema: {type: string, maxLength: 2000}}
    IfMatch: {name: If-Match, in: header, schema: {type: string}}
    IfNoneMatch: {name: If-None-Match, in: header, schema: {type: string}}
    Number: {name: number, in: path, required: true, schema: {type: integer, minimum: 1}}
    Serial: {name: serial, in: query, schema: {type: string, maxLength: 200}}
    Lot: {name: lot, in: query, schema: {type: string, maxLength: 200}}
    Station: {name: station, in: query, schema: {type: string, maxLength: 200}, description: Spaces at its ends are dropped.}
    Stream: {name: stream, in: query, schema: {type: string, maxLength: 200}, description: "The cavity, spindle or nest that made the part. Spaces at its ends are dropped."}
    Phase: {name: phase, in: query, schema: {enum: [1, 2]}, description: "1 is a part known to be good, and 2 is production."}
    Search: {name: search, in: query, schema: {type: string}, description: "A piece of the serial. The letters A to Z match in either case."}
    Verdict: {name: verdict, in: query, schema: {enum: [ok, defective, undecided]}}
    CadRevision: {name: cad_revision, in: query, schema: {type: integer}}
    Scans: {name: scans, in: query, schema: {enum: [all, counted], default: all}, description: "`counted` gives only the scan that counts for each part."}
    Separator: {name: separator, in: query, schema: {enum: [comma, semicolon], default: comma}, description: "`semicolon` also brings decimal commas."}
    Id: {name: id, in: path, required: true, schema: {type: integer, minimum: 1}}
    WhichBaseline: {name: baseline, in: query, schema: {type: integer}, description: "Each baseline has its own chart. By default, the current one's."}
    WhichStream: {name: stream, in: query, schema: {type: string}, description: "For that stream's own chart. One that has none gives `not_found`."}
    WhichStation: {name: station, in: query, schema: {type: string}, description: "For that station's, instead."}
    Latest: {name: limit, in: query, schema: {type: integer, minimum: 1, default: 200}, description: "How many of the latest parts to take, at most 1,000."}
    SetRevision: {name: cad_revision, in: query, schema: {type: integer}, description: Only parts that were measured from this revision.}
  headers:
    Scans:
      schema: {type: string, examples: ["written=40, unmeasured=1, uncounted=2"]}
      description: >
        What became of the scans that match the filters. `unmeasured` ones have no lengths,
        which a Q-DAS file needs. `uncounted` ones are those that `scans=counted` left out.
  requestBodies:
    Mesh:
      required: true
      description: The format is recognised from the content, whatever the content type. A form holds exactly one file.
      content: {application/octet-stream: {}, multipart/form-data: {}}
  responses:
    PartType:
      description: The part type. `wait` holds it while the state is `preparing`.
      headers: {ETag: {schema: {type: string}, description: "It changes with the plan in force, and when a CAD file or a baseline is queued."}}
      content: {application/json: {schema: {$ref: "#/components/schemas/PartType"}}}
    Plan:
      description: The plan.
      content: {application/json: {schema: {$ref: "#/components/schemas/Plan"}}}
    Revision:
      description: The revision.
      content: {application/json: {schema: {$ref: "#/components/schemas/Revision"}}}
    File: {description: The same bytes., content: {application/octet-stream: {}}}
    Part:
      description: The part.
      content: {application/json: {schema: {$ref: "#/components/schemas/Part"}}}
    PartPage:
      description: A page. Parts that arrive meanwhile do not shift later pages.
      content:
        application/json:
          schema:
            type: object
            required: [items, next]
            properties:
              items: {type: array, items: {$ref: "#/components/schemas/Part"}}
              next: {type: [string, "null"]}
              warning: {type: string, description: Only if `part_type` names no part type.}
    PhaseOne:
      description: All of them, in order of receipt.
      content:
        application/json:
          schema:
            type: object
            required: [parts, usable, needed, items, next]
            properties:
              parts: {type: integer, description: "Phase I scans that have ended, of this revision and of those whose baseline it took over."}
              usable: {type: integer, description: Those of them that are not left out.}
              needed: {type: integer, description: The fewest that a baseline takes under these settings.}
              items:
                type: array
                items:
                  type: object
                  required: [part, serial, ended, included, may_include, reason, detail]
                  properties:
                    part: {type: integer}
                    serial: {type: [string, "null"]}
                    ended: {type: boolean}
                    included: {type: boolean}
                    may_include: {type: boolean, description: Whether `include` can bring it in.}
                    reason: {$ref: "#/components/schemas/LeftOutReason"}
                    detail: {type: [string, "null"]}
              next: {type: "null"}
    Baseline:
      description: The baseline, or the trial of one.
      content: {application/json: {schema: {$ref: "#/components/schemas/Baseline"}}}
    ShiftMap:
      description: |
        Binary PLY in the CAD frame, in mm, with the float vertex property `scalar_shift_mm`. It
        is below 0 where material has gone, and NaN where too little was seen.
      content: {application/octet-stream: {}}
    Study:
      description: The study, with its results so far.
      content:
        application/json:
          schema: {$ref: "#/components/schemas/Study"}
    Alarm:
      description: The alarm.
      content: {application/json: {schema: {$ref: "#/components/schemas/Alarm"}}}
    Problem:
      description: What went wrong.
      content:
        application/problem+json:
          schema:
            type: object
            required: [type, title, status, code, detail]
            properties:
              type: {const: "about:blank"}
              title: {type: string}
              status: {type: integer}
              detail: {type: string, description: The cause and the remedy.}
              code:
                enum: [invalid, unauthorized, forbidden, not_found, method_not_allowed,
                       conflict, no_cad, not_ready, too_few_parts, baseline_incompatible, expired,
                       retired, changed_meanwhile,
                       too_large, bad_mesh, numerical, idempotency_mismatch, worker_failed,
                       internal, unavailable, queue_full, shutting_down, disk_full]
  schemas:
    Point: {type: array, items: {type: number}, minItems: 3, maxItems: 3}
    Zone:
      type: object
      description: |
        A sphere or a box in the CAD frame, in mm. With any zone to inspect, only those zones are
        inspected. Ignoring wins over inspecting. A zone of the mode `tolerance` does not change what
        is inspected, and needs a tolerance of its own, which may be tighter or looser than the
        part's. Where zones overlap, the tightest of their own tolerances holds on each side. The
        tolerance of an ignored zone has no effect.
      properties:
        name: {type: string, maxLength: 63}
        mode: {enum: [inspect, ignore, tolerance], default: inspect}
        shape: {enum: [sphere, box]}
        center: {$ref: "#/components/schemas/Point"}
        radius: {type: number}
        min: {$ref: "#/components/schemas/Point"}
        max: {$ref: "#/components/schemas/Point"}
        tolerance_mm: {type: [number, "null"], description: "By default, the part's."}
        tolerance_plus_mm: {type: [number, "null"], description: "Overrides the zone's tolerance_mm for excess material."}
        tolerance_minus_mm: {type: [number, "null"], description: "Overrides the zone's tolerance_mm for missing material."}
    Datum:
      description: A point on its feature, a point on each feature of a common datum, or its targets.
      oneOf:
        - {$ref: "#/components/schemas/Point"}
        - {type: array, minItems: 1, items: {$ref: "#/components/schemas/Point"}}
        - type: object
          required: [targets]
          properties:
            targets: {type: array, minItems: 1, items: {$ref: "#/components/schemas/Point"}}
            diameter_mm: {type: number, default: 0, description: Of each target. 0 is a point.}
    Dimension:
      type: object
      description: A member that is optional is left out of a reply if it was not set.
      required: [kind, at]
      properties:
        name: {type: string, maxLength: 63, description: "Trends and exports follow it by this. By default, its kind and its number."}
        kind:
          enum: [diameter, size, radius, distance, angle, position, profile, perpendicularity, parallelism,
                 angularity, flatness, straightness, roundness, cylindricity, runout, total_runout, other]
          description: "docs/dimensions.md defines each. Only an annotation can be `other`, which is never measured."
        at: {oneOf: [{$ref: "#/components/schemas/Point"}, {type: "null"}], description: "A point on the feature, in the CAD frame. It is null only for an annotation that is on none."}
        to: {oneOf: [{$ref: "#/components/schemas/Point"}, {type: "null"}], description: "A point on the second feature of a distance or an angle, on the other face of a slab or a slot, or along the lines of a plane's straightness."}
        lower_mm: {type: [number, "null"], description: "The least value that is ok, and not a deviation from the nominal one. An angle's is in degrees."}
        upper_mm: {type: [number, "null"], description: The greatest value that is ok.}
        datums: {type: array, maxItems: 3, items: {$ref: "#/components/schemas/Datum"}, description: "Its own frame, the primary first. Without it, a position is in the frame of the part type."}
        also: {type: array, items: {$ref: "#/components/schemas/Point"}, description: "Points on further features of its pattern; two for each slot. The value is that of the worst."}
        modifier: {enum: [mmc, lmc], description: The bonus comes from the limits of a size or a diameter on the same feature.}
        composite: {type: boolean, description: "It is the lower row of a composite tolerance, so its datums only orient it."}
        axis: {type: boolean, description: "The straightness is that of the axis, and not of the wall's lines."}
        outside_mm: {type: number, description: "How much of an unequal profile's zone lies outside the material."}
    Characteristic:
      type: object
      description: A dimension of the settings, or an annotation of the STEP file, on one CAD revision.
      required: [name, kind, at, to, lower_mm, upper_mm, nominal_mm, unit, pmi, annotation, feature_count,
                 misfit, stand_in, waived, triangles]
      properties:
        name: {$ref: "#/components/schemas/Dimension/properties/name"}
        kind: {$ref: "#/components/schemas/Dimension/properties/kind"}
        at: {$ref: "#/components/schemas/Dimension/properties/at"}
        to: {$ref: "#/components/schemas/Dimension/properties/to"}
        lower_mm: {$ref: "#/components/schemas/Dimension/properties/lower_mm"}
        upper_mm: {$ref: "#/components/schemas/Dimension/properties/upper_mm"}
        datums: {$ref: "#/components/schemas/Dimension/properties/datums"}
        also: {$ref: "#/components/schemas/Dimension/properties/also"}
        modifier: {$ref: "#/components/schemas/Dimension/properties/modifier"}
        composite: {$ref: "#/components/schemas/Dimension/properties/composite"}
        axis: {$ref: "#/components/schemas/Dimension/properties/axis"}
        outside_mm: {$ref: "#/components/schemas/Dimension/properties/outside_mm"}
        nominal_mm: {type: [number, "null"], description: "What a perfect part reads, which is 0 for a geometric tolerance. null if it names no feature."}
        unit: {enum: [mm, degrees], description: Of its value and its limits.}
        pmi: {type: [integer, "null"], description: The number of the STEP instance that it came from.}
        frame: {type: string, description: "An annotation's datums, such as `A|B(MMC)|C-D`."}
        zone: {enum: [cylinder, ball], description: "The shape of a tolerance's zone, if it is round."}
        annotation:
          type: [object, "null"]
          description: As the file has it, and as `mesh-info` lists it. Lengths are in mm, and angles in degrees.
          required: [id, type, value, lower, upper, modifiers, datums]
          properties:
            id: {type: integer}
            type: {type: string}
            value: {type: [number, "null"], description: "The width of a tolerance's zone, or a dimension's nominal value."}
            lower: {type: [number, "null"]}
            upper: {type: [number, "null"]}
            modifiers: {type: array, items: {type: string}}
            datums: {type: [string, "null"], description: "The frame, such as `A|B|C`."}
        feature_count: {type: integer}
        misfit: {type: [string, "null"], description: Why no scan can measure it.}
        stand_in: {type: [string, "null"], description: "How it is measured more strictly than it is drawn. A value that is then out is `unmeasured`."}
        waived: {type: boolean}
        triangles:
          type: array
          description: "Its faces, as runs of the triangles of the revision's `surface.ply`: the first of each run, from 0, and their number."
          items: {type: array, items: {type: integer}, minItems: 2, maxItems: 2}
    MeasuredDimension:
      type: object
      description: Parts of release 0.2.0 or before have only the required members.
      required: [name, kind, at, to, lower_mm, upper_mm, value_mm, nominal_mm, status, detail]
      properties:
        name: {$ref: "#/components/schemas/Dimension/properties/name"}
        kind: {$ref: "#/components/schemas/Dimension/properties/kind"}
        at: {$ref: "#/components/schemas/Dimension/properties/at"}
        to: {$ref: "#/components/schemas/Dimension/properties/to"}
        lower_mm: {$ref: "#/components/schemas/Dimension/properties/lower_mm"}
        upper_mm: {$ref: "#/components/schemas/Dimension/properties/upper_mm"}
        datums: {$ref: "#/components/schemas/Dimension/properties/datums"}
        also: {$ref: "#/components/schemas/Dimension/properties/also"}
        modifier: {$ref: "#/components/schemas/Dimension/properties/modifier"}
        composite: {$ref: "#/components/schemas/Dimension/properties/composite"}
        axis: {$ref: "#/components/schemas/Dimension/properties/axis"}
        outside_mm: {$ref: "#/components/schemas/Dimension/properties/outside_mm"}
        value_mm: {type: [number, "null"], description: "Of its worst feature. A size's is the mean over that feature. null if there is none."}
        nominal_mm: {type: [number, "null"], description: "What a perfect part reads, which is 0 for a geometric tolerance. null if it names no feature."}
        unit: {enum: [mm, degrees], description: Of its value and its limits.}
        pmi: {type: [integer, "null"], description: The number of the STEP instance that it came from.}
        frame: {type: string, description: "An annotation's datums, such as `A|B(MMC)|C-D`."}
        zone: {enum: [cylinder, ball], description: "The shape of a tolerance's zone, if it is round."}
        uncertainty_mm: {type: [number, "null"], description: "The expanded uncertainty (k = 2) of the value, and of a size's extremes."}
        noise_floor_mm: {type: [number, "null"], description: What this scan's noise adds to the extremes of a perfect feature. It is part of the uncertainty.}
        least_mm: {type: [number, "null"], description: "Of a size. Its limits hold for these two."}
        most_mm: {type: [number, "null"], description: "Of a size. Its limits hold for these two."}
        bonus_mm: {type: [number, "null"], description: What its modifier adds to `upper_mm`.}
        seen: {type: [number, "null"], description: The least share of any of its features that the scan shows.}
        worst_at: {oneOf: [{$ref: "#/components/schemas/Point"}, {type: "null"}], description: A point on the feature that has the value.}
        status: {enum: [ok, out, unsure, unmeasured, waived], description: "`unsure` is within the guard band."}
        detail: {type: [string, "null"], description: Why it is unmeasured.}
    Feature:
      type: object
      required: [kind, at, center, direction, radius_mm, diameter_mm, length_mm, arc_degrees, draft_degrees,
                 area_mm2, rim]
      properties:
        kind:
          enum: [plane, bore, boss, cone, sphere, round, surface]
          description: |
            Part of a cylinder counts too, so a straight fillet is a bore or a boss with a small arc.
            A `round` is part of a torus, and a `surface` is any other face.
        at: {$ref: "#/components/schemas/Point", description: "A point on it, which names it in a setting."}
        center: {$ref: "#/components/schemas/Point", description: "The middle of the plane's area, or of the axis."}
        direction: {oneOf: [{$ref: "#/components/schemas/Point"}, {type: "null"}], description: "The outward normal, or the axis. null for a `surface`."}
        radius_mm: {type: [number, "null"], description: null for a kind that has none.}
        diameter_mm: {type: [number, "null"], description: null for a kind that has none.}
        length_mm: {type: [number, "null"], description: null for a kind that has none.}
        arc_degrees: {type: [number, "null"], description: null for a kind that has none.}
        draft_degrees: {type: [number, "null"], description: null for a kind that has none.}
        area_mm2: {type: number}
        rim: {type: boolean, description: "It is a hole in a sheet, and has no wall."}
        distance_mm: {type: number, description: "With `near`: from that point."}
        nearest: {$ref: "#/components/schemas/Point", description: "With `near`: its nearest point."}
        outline: {type: array, items: {$ref: "#/components/schemas/Point"}, description: "With `near`: the two ends of each of its edges, in turn."}
    Misfit:
      type: object
      description: |
        A datum or a dimension that is on no suitable feature, or an annotation that cannot be measured.
      required: [setting, index, name, blocks, detail]
      properties:
        blocks: {type: boolean, description: "No part is ok until it is moved, removed or waived. False for a dimension without limits."}
        setting: {enum: [datums, dimensions, pmi]}
        index: {type: integer, description: "Its place in that list, from 0. An annotation's is that among the characteristics."}
        name: {type: string, description: "Its own, or `primary`, `secondary` or `tertiary`."}
        detail: {type: string, description: "What is wrong, and the nearest candidates."}
    Camera:
      type: object
      description: |
        What turns the pixels of a height map into points. It has the members that were given. A map
        needs `height_scale_mm`, and either the pitch or the intrinsics.
      additionalProperties: false
      properties:
        pitch_x_mm: {type: [number, "null"], exclusiveMinimum: 0, description: "From column to column. With a pitch, a pixel is a height towards the camera."}
        pitch_y_mm: {type: [number, "null"], exclusiveMinimum: 0, description: From row to row.}
        fx: {type: [number, "null"], exclusiveMinimum: 0, description: "The focal length in pixels. With intrinsics, a pixel is a depth along the camera's axis."}
        fy: {type: [number, "null"], exclusiveMinimum: 0}
        cx: {type: [number, "null"], description: "The column of the principal point, from 0."}
        cy: {type: [number, "null"], description: Its row.}
        height_scale_mm: {type: [number, "null"], description: The height or depth that a value of 1 stands for. It is not 0.}
        height_offset_mm: {type: [number, "null"], description: It is added to every height or depth.}
        invalid_value: {type: [number, "null"], description: "The value of a pixel with no reading. Without it, that is the lowest integer of an image's type. NaN is always invalid."}
        mirrored: {type: [boolean, "null"], description: "The rows run upwards, so the image is a mirror image of what the camera sees."}
    Settings:
      type: object
      properties:
        method: {enum: [combined, intrinsic, published], default: combined}
        nominal: {enum: [cad, scans], default: cad, description: "With `scans`, the type needs no CAD file. Its first baseline fuses the Phase I scans into the nominal, and a file that is put as its `cad` is the scan of a golden part. Only for `combined`."}
        flat_base: {type: boolean, default: false, description: "In the scans that make the nominal, a plane that reaches around all the rest is the part's own, and not its table."}
        cad_units: {enum: [mm, cm, m, in], default: mm, description: A file that states its unit overrides this.}
        scan_units: {enum: [mm, cm, m, in], default: mm, description: A file that states its unit overrides this.}
        camera:
          description: How height maps are read. It is replaced as a whole.
          oneOf: [{$ref: "#/components/schemas/Camera"}, {type: "null"}]
        station_cameras:
          type: [object, "null"]
          maxProperties: 32
          additionalProperties: {oneOf: [{$ref: "#/components/schemas/Camera"}, {type: "null"}]}
          description: |
            For a station's name, the members in which its camera differs from `camera`. A pitch here
            displaces the intrinsics there, and the other way round. It is replaced as a whole.
        alpha: {type: number, default: 0.05, description: The chance that a good part is called defective.}
        fitted_tail: {type: boolean, default: false, description: Allow an estimated threshold when Phase I is too short for alpha.}
        tolerance_mm: {type: [number, "null"], description: "A deviation beyond this is a defect, with or without a baseline."}
        tolerance_plus_mm: {type: [number, "null"], description: "A length above 0, which overrides tolerance_mm for excess material. Alone, it limits only that side."}
        tolerance_minus_mm: {type: [number, "null"], description: The same for missing material.}
        tolerance_rule:
          enum: [filtered, vertex]
          default: filtered
          description: |
            `filtered` judges the surface without stray vertices, frayed rims and the rounding of
            sharp edges. `vertex` judges every vertex by itself, as release 0.1.0 did.
        min_depth_mm: {type: number, default: 0, description: "A shallower region is reported, but rejects no part."}
        min_width_mm: {type: [number, "null"], description: "The narrowest defect of interest. A larger one costs less time. null is as narrow as the scans resolve."}
        thickness_mm: {type: [number, "null"], description: "Of a sheet whose CAD model is one open surface. It is needed unless `cad_side` and `scanned_side` are the same."}
        cad_side: {enum: [front, back, middle], default: front, description: "The side of the sheet that the CAD surface is. The front is the side that the file's faces look to."}
        scanned_side: {enum: [front, back, both], default: front, description: The side of the sheet that is scanned.}
        flexible: {type: boolean, default: false, description: "The part bends freely. Its bend is no defect, and deviations are measured without it. Only for `combined`, and for scans of the whole surface."}
        chart_alpha: {type: number, default: 0.005, description: The chance per part of a false process alarm.}
        min_shift_mm: {type: number, default: 0, description: A change of the process that moves the surface by less raises no alarm.}
        fem: {enum: [linear, cubic, null], description: null is the method's own choice.}
        eigenpairs: {type: [integer, "null"], description: null is the method's own choice.}
        times: {type: integer, default: 100}
        candidates: {type: integer, default: 5}
        ridge: {type: number, default: 0.8}
        roi:
          oneOf:
            - {enum: [auto, null]}
            - {type: array, maxItems: 32, items: {$ref: "#/components/schemas/Zone"}}
        datums:
          type: [array, "null"]
          maxItems: 3
          items: {$ref: "#/components/schemas/Point"}
          description: |
            A point on each datum feature: primary, secondary, tertiary. Positions, deviations and
            the tolerance are then in their frame, and not in that of the best fit.
        dimensions:
          type: [array, "null"]
          maxItems: 500
          items: {$ref: "#/components/schemas/Dimension"}
          description: One that is out makes the part defective. A part is never ok while one that has limits is unmeasured.
        datum_fit: {enum: [least_squares, contact], default: least_squares, description: "`contact` rests each datum on its high points, as a fixture does. Annotations always use it."}
        pmi: {type: boolean, default: false, description: "Also measure the tolerances in the STEP file's own annotations."}
        guard_band: {type: boolean, default: false, description: "A dimension that is within its uncertainty of a limit is `unsure`, and the part undecided (ISO 14253-1)."}
        scanner_uncertainty_mm: {type: number, default: 0, description: "The scanner's own expanded uncertainty of a length, which is added to each dimension's in quadrature."}
        waived: {type: [array, "null"], maxItems: 250, items: {type: string, maxLength: 63}, description: The names of annotations that judge no part.}
    Tally:
      type: object
      required: [total, ok, defective, undecided, false_alarms, yield]
      properties:
        key: {type: [string, "null"], description: "The day, lot, station or stream, in a list of them."}
        total: {type: integer}
        ok: {type: integer, description: "Parts that passed, and rejects that are marked `false_alarm`."}
        defective: {type: integer, description: The other rejects.}
        undecided: {type: integer}
        false_alarms: {type: integer, description: How many of `ok` were rejected.}
        yield: {type: [number, "null"], description: ok / (ok + defective)}
    Effects:
      type: array
      description: What it does to go from one plan to another.
      items:
        type: object
        required: [subject, weakens, detail]
        properties:
          subject: {type: string, description: "A setting's name, `cad_revision` or `baseline`."}
          weakens: {type: boolean, description: "It could pass a part, or a drift, that was caught before."}
          detail: {type: string}
    Plan:
      type: object
      description: The CAD revision, settings and baseline by which parts are judged. It never changes.
      required: [part_type, number, status, current, created_at, used_at, actor, reason, parent,
                 cad_revision, settings, baseline, lapse, misfits, changes, effects, obstacle, tried,
                 verdicts]
      properties:
        part_type: {type: string}
        number: {type: integer}
        status: {enum: [running, done], description: It is running while it is being built or tried.}
        current: {type: boolean}
        created_at: {type: string, format: date-time}
        used_at: {type: [string, "null"], format: date-time, description: When it last came into force. null for a candidate.}
        actor: {type: string}
        reason: {type: [string, "null"]}
        parent: {type: [integer, "null"], description: The plan that was in force when it was made.}
        cad_revision: {type: [integer, "null"]}
        settings: {$ref: "#/components/schemas/Settings"}
        baseline: {type: [integer, "null"], description: The one that judges under it.}
        lapse: {$ref: "#/components/schemas/Failure", description: "Why it cannot have the baseline that it asks for. No part is then `ok`."}
        misfits: {type: array, items: {$ref: "#/components/schemas/Misfit"}}
        warnings: {type: array, items: {type: string}, description: What one might not expect of it.}
        changes: {$ref: "#/components/schemas/Effects", description: From its parent.}
        effects: {$ref: "#/components/schemas/Effects", description: Of putting it in force now.}
        obstacle: {type: [string, "null"], description: Why it cannot be activated now.}
        tried: {type: integer, description: How many stored parts have been judged under it as a candidate.}
        verdicts: {$ref: "#/components/schemas/ChangedVerdicts"}
    PartType:
      type: object
      required: [name, state, detail, lapse, warnings, plan, etag, settings, misfits, cad_revision,
                 baseline, provisional, chart_state, queued, open_alarms, phase_one, counts, last_24h, last_part_at, created_at]
      properties:
        name: {type: string}
        state:
          enum: [no_cad, preparing, error, phase_one, monitoring, retired]
          description: "`preparing`: a nominal or a baseline is being built. `error`: the nominal cannot serve under these settings."
        detail: {type: [string, "null"], description: "What is wrong or missing, in words."}
        lapse: {$ref: "#/components/schemas/Failure", description: "Why it cannot have the baseline that it asks for. No part is then `ok`."}
        warnings: {type: array, items: {type: string}, description: "What one might not expect of the plan in force."}
        plan: {type: integer, description: The one in force.}
        etag: {type: string, description: "As in the header, with its quotes."}
        effects: {$ref: "#/components/schemas/Effects", description: Only in the reply to a change.}
        settings: {$ref: "#/components/schemas/Settings"}
        misfits: {type: array, items: {$ref: "#/components/schemas/Misfit"}, description: With the current revision.}
        cad_revision: {type: [integer, "null"]}
        baseline: {type: [integer, "null"], description: The one that judges new parts.}
        provisional: {type: boolean, description: That baseline is.}
        chart_state: {enum: [in_control, signal, excursion, recovered, null]}
        queued: {type: integer, description: Parts that have not ended yet.}
        open_alarms: {type: integer, description: Alarms that nobody has acknowledged.}
        phase_one:
          type: object
          required: [parts, usable, needed]
          properties:
            parts: {type: integer, description: "Phase I scans that have ended, of this revision and of those whose baseline it took over."}
            usable: {type: integer, description: Those of them that are not left out.}
            needed: {type: integer, description: The fewest that a baseline takes under these settings.}
        counts: {$ref: "#/components/schemas/Tally"}
        last_24h: {$ref: "#/components/schemas/Tally"}
        last_part_at: {type: [string, "null"], format: date-time}
        created_at: {type: string, format: date-time}
    Failure:
      type: [object, "null"]
      required: [code, detail]
      properties:
        code: {type: string, description: As in a problem.}
        detail: {type: string}
    Revision:
      type: object
      required: [part_type, revision, status, error, current, created_at, sha256, bytes, nominal]
      properties:
        part_type: {type: string}
        revision: {type: integer}
        status: {enum: [queued, running, done, failed]}
        error: {$ref: "#/components/schemas/Failure"}
        current: {type: boolean}
        created_at: {type: string, format: date-time}
        sha256: {type: string}
        bytes: {type: integer}
        misfits: {type: array, items: {$ref: "#/components/schemas/Misfit"}, description: "Of the present settings with this revision. Lists leave it out."}
        plan: {type: [integer, "null"], description: "The plan that first put it in force. Lists leave it out, with `effects`."}
        effects: {$ref: "#/components/schemas/Effects", description: Of that plan.}
        nominal:
          type: [object, "null"]
          description: The mesh as it was last prepared.
          properties:
            format: {type: string}
            unit_mm: {type: number, description: The length of the file's unit.}
            vertex_count: {type: integer}
            face_count: {type: integer}
            chord_error_mm: {type: [number, "null"], description: The most that the triangles stray from a STEP model.}
            area_mm2: {type: number}
            min: {$ref: "#/components/schemas/Point"}
            max: {$ref: "#/components/schemas/Point"}
            eigenpairs: {type: integer}
            symmetries: {type: integer}
            sheet: {type: boolean, description: "It is an open surface, and so is taken for a sheet."}
            scans: {type: integer, description: "How many scans it was made from. It is 0 for a CAD model."}
            annotations: {type: integer, description: How many the STEP file has that set a limit.}
            warnings: {type: array, items: {type: string}}
    Shift:
      type: object
      description: A charted variable or a dimension that moved.
      required: [variable, meaning, score, before, after]
      properties:
        variable: {type: string, description: "A dimension is `dimension:NAME`."}
        stream: {type: [string, "null"]}
        station: {type: [string, "null"], description: Empty for the scans that name no station.}
        meaning: {type: [string, "null"]}
        score: {type: [number, "null"], description: In standard deviations. Above 0 if it rose.}
        before: {type: [number, "null"]}
        after: {type: [number, "null"]}
    ShiftedPlace:
      type: object
      required: [cad_position, shift_mm, change_part]
      properties:
        cad_position: {type: array, items: {type: number}}
        shift_mm: {type: number, description: From the baseline's surface. Below 0 where material has gone.}
        change_part: {type: [integer, "null"], description: The first part that shows it. null in a preview.}
        stream: {type: [string, "null"], description: "The one stream that has shifted there. null for the streams together."}
        station: {type: [string, "null"], description: Empty for the scans that name no station.}
    Baseline:
      type: object
      required: [id, part_type, number, status, error, current, created_at, rebuilt_from,
                 cad_revision, settings, pipeline_version, parts, left_out]
      properties:
        id: {type: [integer, "null"], description: "Of a screening. A baseline goes by its `number`."}
        part_type: {type: string}
        number: {type: [integer, "null"], description: null for a screening.}
        status: {enum: [queued, running, done, failed]}
        error: {$ref: "#/components/schemas/Failure"}
        current: {type: boolean}
        used: {type: boolean, description: Whether a plan that chose it or had it built has been in force.}
        discarded: {type: boolean, description: It is a renewal that was turned down.}
        created_at: {type: string, format: date-time}
        rebuilt_from: {type: [integer, "null"], description: The baseline that a change or a release outdated.}
        renews: {type: [integer, "null"], description: "Of a renewal, the baseline that was in force."}
        extends: {type: [integer, "null"], description: The baseline whose parts it adds to.}
        preview:
          type: [object, "null"]
          description: How a renewal differs from that baseline. It is complete once the status is `done`.
          required: [parts, places, moved, tried, verdicts]
          properties:
            parts:
              type: array
              description: Those that it learned from, oldest first.
              items:
                type: object
                required: [part, serial, stream, station, received_at, verdict]
                properties:
                  part: {type: integer}
                  serial: {type: [string, "null"]}
                  stream: {type: [string, "null"]}
                  station: {type: [string, "null"]}
                  received_at: {type: string, format: date-time}
                  verdict: {type: [string, "null"]}
            places: {type: array, items: {$ref: "#/components/schemas/ShiftedPlace"}, description: "Strongest first, and empty where the change has no place."}
            moved: {type: array, items: {$ref: "#/components/schemas/Shift"}}
            tried: {type: integer, description: "How many parts were judged again: the latest 25 rejected ones, and the latest 25 `ok` ones that it did not learn from."}
            verdicts: {$ref: "#/components/schemas/ChangedVerdicts"}
        plan: {type: [integer, "null"], description: "The plan that first put it in force. Lists leave it out, with `effects`."}
        effects: {$ref: "#/components/schemas/Effects", description: Of that plan.}
        obstacle: {type: [string, "null"], description: Why it cannot be activated now. Only lists have it.}
        cad_revision: {type: [integer, "null"]}
        settings: {oneOf: [{$ref: "#/components/schemas/Settings"}, {type: "null"}]}
        pipeline_version: {type: [integer, "null"]}
        parts: {type: array, items: {type: integer}, description: Those that it learned from.}
        left_out:
          type: array
          items:
            type: object
            required: [part, serial, reason, detail]
            properties:
              part: {type: integer}
              serial: {type: [string, "null"]}
              reason: {$ref: "#/components/schemas/LeftOutReason"}
              detail: {type: [string, "null"]}
        threshold: {type: [number, "null"], description: This and the rest appear once it is done.}
        false_alarm_rate: {type: [number, "null"], description: What the threshold really gives.}
        estimated: {type: boolean, description: The threshold and the rate come from a fitted tail.}
        usual_depth_mm: {type: [number, "null"], description: "The median of its map of detectable depths, for a dent of the default width. Baselines of earlier releases lack this and the next."}
        warnings: {type: array, items: {type: string}, description: "Parts that are unlike the others, and labels that look wrong."}
        provisional: {type: boolean, description: "It has too few parts for `alpha`, and so no `false_alarm_rate` and no chart. Baselines of earlier releases lack this and the next three."}
        modes: {type: integer, description: How many ways it has found in which good parts vary together.}
        streams:
          type: array
          description: Those that have a shape of their own.
          items:
            type: object
            required: [name, parts]
            properties: {name: {type: [string, "null"]}, parts: {type: integer}}
        stations:
          type: array
          description: Likewise. The name is null for scans that name none.
          items:
            type: object
            required: [name, parts, calibration]
            properties:
              name: {type: [string, "null"]}
              parts: {type: integer}
              calibration: {type: integer, description: How often the station had been recalibrated.}
        usual_coverage: {type: [number, "null"]}
        least_width_mm: {type: [number, "null"], description: The narrowest defect that it resolves.}
        statistics: {type: array, items: {type: [number, "null"]}, description: "Of each of `parts`, scored with itself left out."}
        screening:
          type: object
          required: [outliers, step]
          properties:
            outliers:
              type: array
              items:
                type: object
                required: [part, serial, variable, meaning, value, usual]
                properties:
                  part: {type: integer}
                  serial: {type: [string, "null"]}
                  variable: {type: string, description: "A charted variable, or `statistic` or `prominence` for a local fault."}
                  gross: {type: boolean, description: "It is left out of later baselines, unless it is included."}
                  meaning: {type: [string, "null"]}
                  value: {type: [number, "null"]}
                  usual: {type: [number, "null"]}
            step:
              type: [object, "null"]
              required: [part, serial, p_value, moved]
              properties:
                part: {type: integer, description: The first part after the step.}
                serial: {type: [string, "null"]}
                p_value: {type: number}
                moved: {type: array, items: {$ref: "#/components/schemas/Shift"}}
    Deviation:
      type: [object, "null"]
      description: |
        Signed deviations from CAD. Below 0, material is missing. `least_mm` and `most_mm` follow
        the part's `tolerance_rule`, and are what the tolerance, trends, Ppk and exports go by. The
        raw extremes are those of single vertices. Release 0.1.0 stored them as `least_mm` and
        `most_mm`, and its parts have no others.
      properties:
        least_mm: {type: [number, "null"]}
        mean_mm: {type: [number, "null"]}
        most_mm: {type: [number, "null"]}
        raw_least_mm: {type: [number, "null"]}
        raw_most_mm: {type: [number, "null"]}
    Region:
      type: object
      description: Those that release 0.1.0 stored lack `feature` and `absent`, and those of 0.2.0 lack `unsure`.
      required: [kind, rejects, score, peak_vertex, peak_face, peak_mm, area_mm2, vertex_count,
                 position, cad_position]
      properties:
        kind: {enum: [missing, excess, form, shape]}
        feature:
          enum: [pore, hole, trim, absent, gap, dimension, unknown, null]
          description: |
            What the region is, where that is known.
            - `pore`: a void inside the part. The size of `peak_mm` is its diameter.
            - `hole`: a hole too many in a sheet. The size of `peak_mm` is its diameter.
            - `trim`: an edge of a sheet is out of place. `peak_mm` is measured along the sheet.
            - `absent`: the scan passes under a feature of the CAD model, such as a boss. `peak_mm` is the height that it lacks.
            - `gap`: the scan lacks surface, which may be absent or only unseen. It rejects no part.
            - `unknown`: the scan shows surface where the scans of the nominal had none. It rejects no part either.
            - `dimension`: the feature of a dimension that is out. `peak_mm` is its value less the nominal one.
        rejects: {type: boolean, description: "False for a region that is only reported: it is too shallow, or there is no baseline, or it barely passes the threshold beside a clear defect."}
        unsure: {type: boolean, description: "True for a region that may be a defect or the scanner's doing. It does not reject, and it keeps the part from being `ok`."}
        score: {type: [number, "null"], description: On the scale of the part's statistic.}
        peak_vertex: {type: [integer, "null"]}
        peak_face: {type: [integer, "null"]}
        peak_mm: {type: [number, "null"]}
        area_mm2: {type: [number, "null"]}
        vertex_count: {type: integer}
        position: {$ref: "#/components/schemas/Point", description: "In the scan's frame, in mm."}
        cad_position: {$ref: "#/components/schemas/Point"}
        absent:
          type: [object, "null"]
          description: The CAD surface that the scan does not have lies within `radius_mm` of these points.
          required: [radius_mm, cad_points]
          properties:
            radius_mm: {type: number}
            cad_points: {type: array, maxItems: 32, items: {$ref: "#/components/schemas/Point"}}
    Part:
      type: object
      description: Every member is always there. Those of the diagnosis are null or empty until it ends.
      required: [id, part_type, serial, lot, station, stream, phase, received_at, finished_at, status,
                 verdict, reason, detail, advice, checks, method, cad_revision, baseline,
                 pipeline_version, original, scanned_at, source, token, counted, voided,
                 sha256, bytes, expired, disposition, statistic, threshold, p_value, tolerance_mm,
                 provisional, resembles_stream, offset_mm, scale_error,
                 vertex_count, defect_vertex_count, coverage, median_deviation_mm, noise_mm,
                 tolerance_rule, deviation, zones, correspondence, unit_mm, grid, camera, pose, fit, left_out,
                 dimensions, in_datum_frame, regions, warnings, timings_ms]
      properties:
        id: {type: integer}
        part_type: {type: string}
        serial: {type: [string, "null"]}
        lot: {type: [string, "null"]}
        station: {type: [string, "null"]}
        stream: {type: [string, "null"]}
        phase: {enum: [1, 2]}
        received_at: {type: string, format: date-time}
        finished_at: {type: [string, "null"], format: date-time}
        status: {enum: [queued, running, done, failed]}
        verdict: {enum: [ok, defective, undecided, null]}
        reason:
          type: [string, "null"]
          description: |
            Why it is undecided: `no_baseline`, `wrong_part`, `wrong_units`, `low_coverage`,
            `bad_mesh` for a scan that is too noisy or too broken to place, or `unmeasured` for a
            datum, a dimension or a place that cannot be told from the scanner's faults. For a
            failed part: `bad_mesh`, `too_large`, `numerical`, `no_cad`, `worker_failed` or `internal`.
        detail: {type: [string, "null"]}
        advice: {type: [string, "null"], description: "What to do next, in words for an operator. Null unless the part is undecided."}
        checks:
          type: array
          description: |
            The part is `defective` if one has failed, `undecided` if none has and one is unsure, and
            otherwise `ok`. The list is empty for a part that release 0.2.0 or an earlier one judged.
          items:
            type: object
            required: [name, status, detail]
            properties:
              name:
                type: string
                description: |
                  `placed`, `accounted`, `coverage`, `baseline` and `tolerance`; then `datums` if there
                  are any, `annotations` if `pmi` is set, and
                  `dimension:` with the name of each dimension. A failed part has only `placed`.
              status: {enum: [passed, failed, unsure, not_asked]}
              detail: {type: string}
        method: {enum: [combined, intrinsic, published, null]}
        cad_revision: {type: [integer, "null"]}
        baseline: {type: [integer, "null"]}
        plan: {type: [integer, "null"], description: "The one that judged it. null for a part of release 0.2.0 or before, and for a judgement that named its baseline."}
        pipeline_version: {type: [integer, "null"]}
        settings:
          oneOf: [{$ref: "#/components/schemas/Settings"}, {type: "null"}]
          description: Those that it was judged under. Lists leave it out.
        original: {type: [integer, "null"], description: The part that this one judges again.}
        study: {type: [integer, "null"], description: The one that it belongs to.}
        operator: {type: [string, "null"], description: "Who scanned it, in a study."}
        pressed:
          type: object
          description: Only in a trial of a check of detection, which has no vertex values.
          properties: {cad_position: {$ref: "#/components/schemas/Point"}, found: {type: boolean}}
        sha256: {type: string, description: Of the uploaded file.}
        bytes: {type: integer}
        expired: {type: boolean, description: Retention has removed the scan and its vertex values.}
        scanned_at: {type: [string, "null"], format: date-time, description: As the sender gave it.}
        source: {enum: [http, folder, import, null], description: "How it came. null for a part of release 0.2.0 or an earlier one."}
        token: {type: [string, "null"], description: "The name of the token that was used, if any."}
        counted:
          type: boolean
          description: |
            Whether this scan stands for its part. Among the scans of one type, serial and phase that
            have ended and are not voided, that is the first `defective` one, or else the first `ok`
            one, or else the first undecided one, preferring those that were measured.
        voided:
          type: [object, "null"]
          description: A voided scan keeps its verdict, but no part should be released on it.
          required: [by, token, at, reason]
          properties: {by: {type: string}, token: {type: [string, "null"], description: "The name of the token that was used, if any."}, at: {type: string, format: date-time}, reason: {type: string, minLength: 1, maxLength: 2000}}
        other_scans:
          type: array
          description: The latest 20 others of this type and serial, newest first. Lists leave it out.
          items:
            type: object
            required: [id, phase, received_at, verdict, disposition, counted, voided]
            properties:
              id: {type: integer}
              phase: {enum: [1, 2]}
              received_at: {type: string, format: date-time}
              verdict: {enum: [ok, defective, undecided, null]}
              disposition: {type: [string, "null"]}
              counted: {type: boolean}
              voided: {type: boolean}
        corrections:
          type: array
          description: Oldest first. Lists leave it out.
          items:
            type: object
            required: [by, token, at, reason, changes]
            properties:
              by: {type: string}
              token: {type: [string, "null"], description: "The name of the token that was used, if any."}
              at: {type: string, format: date-time}
              reason: {type: string, minLength: 1, maxLength: 2000}
              changes:
                type: object
                properties:
                  serial: {$ref: "#/components/schemas/LabelChange"}
                  lot: {$ref: "#/components/schemas/LabelChange"}
                  station: {$ref: "#/components/schemas/LabelChange"}
                  stream: {$ref: "#/components/schemas/LabelChange"}
                  operator: {$ref: "#/components/schemas/LabelChange"}
        disposition: {$ref: "#/components/schemas/Disposition"}
        dispositions: {type: array, items: {$ref: "#/components/schemas/Disposition"}, description: "All so far, oldest first. Lists leave it out."}
        statistic: {type: [number, "null"]}
        threshold: {type: [number, "null"]}
        p_value: {type: [number, "null"]}
        provisional: {type: boolean, description: "A provisional baseline judged it, so no alpha is promised and `p_value` is null."}
        resembles_stream: {type: [string, "null"], description: "The stream that it is clearly most like, and was judged as, if its label names another or none."}
        offset_mm: {type: [number, "null"], description: "How far the whole surface lies out from that of Phase I, as a scanner's bias would put it."}
        scale_error: {type: [number, "null"], description: The share by which the whole part is larger than in Phase I.}
        tolerance_mm: {type: [number, "null"], description: null also if the two sides differ.}
        tolerance_plus_mm: {type: [number, "null"], description: "The limit for excess material. Where an earlier release left it out, see tolerance_mm."}
        tolerance_minus_mm: {type: [number, "null"], description: The same for missing material.}
        tolerance_rule: {enum: [filtered, vertex, null], description: "null for a part of release 0.1.0, which judged each vertex."}
        vertex_count: {type: [integer, "null"], description: "Of a point cloud: every row or pixel of the file, valid or not."}
        defect_vertex_count: {type: integer}
        defect_vertices:
          type: array
          items: {type: integer}
          description: From 0, in the order of the uploaded file. Not empty exactly when defective. Lists leave it out.
        coverage: {type: [number, "null"], description: The share of the CAD surface that the scan shows.}
        median_deviation_mm: {type: [number, "null"]}
        noise_mm: {type: [number, "null"]}
        deviation: {$ref: "#/components/schemas/Deviation"}
        zones:
          type: array
          items:
            type: object
            required: [name, tolerance_mm, deviation]
            properties:
              name: {type: string}
              tolerance_mm: {type: [number, "null"], description: null also if the two sides differ.}
              tolerance_plus_mm: {type: [number, "null"], description: "The limit for excess material. Where an earlier release left it out, see tolerance_mm."}
              tolerance_minus_mm: {type: [number, "null"], description: The same for missing material.}
              deviation: {$ref: "#/components/schemas/Deviation"}
              coverage: {type: [number, "null"], description: The share of the zone's CAD surface that the scan shows. Parts of release 0.1.0 lack it.}
        dimensions: {type: array, items: {$ref: "#/components/schemas/MeasuredDimension"}, description: "In the order of the setting, and then the annotations."}
        in_datum_frame: {type: boolean, description: "Whether the pose and the deviations are in the frame of the datums, and not in that of the best fit."}
        correspondence: {enum: [spectral, features, null]}
        unit_mm: {type: [number, "null"], description: The length of the scan file's unit.}
        grid:
          type: [object, "null"]
          description: Of a height map, or of a cloud that keeps its camera's grid. Vertex n is in column n mod `width` and row n div `width`.
          required: [width, height]
          properties: {width: {type: integer}, height: {type: integer}}
        camera: {oneOf: [{$ref: "#/components/schemas/Camera"}, {type: "null"}], description: The one that a height map was read with. null for any other scan.}
        pose:
          type: [object, "null"]
          description: Takes the scan, in mm, onto the CAD part, as rotation × p + translation. A flexible part has none.
          properties:
            rotation: {type: array, items: {$ref: "#/components/schemas/Point"}, description: By rows.}
            translation: {$ref: "#/components/schemas/Point"}
        fit:
          type: [object, "null"]
          description: How well the pose is known.
          required: [on_surface, stiffness, play_mm, lead]
          properties:
            on_surface: {type: [number, "null"], description: The share of the fitted samples that lie on the CAD surface.}
            stiffness: {type: [number, "null"], description: "How firmly the scan holds its weakest rigid motion: about 0.2 for a cube, and 0 for a beam with unseen ends."}
            play_mm: {type: [number, "null"], description: How far the scan was found to slide and fit as well. 0 if it is pinned.}
            lead: {type: [number, "null"], description: "By how much its misfit is less than that of the best other pose, or null if there was none."}
        left_out:
          type: [object, "null"]
          description: "The part's surroundings in the scan, such as a table or a fixture, which were not judged."
          required: [table, vertex_count, area_mm2]
          properties:
            table: {type: boolean, description: They include a plane that the part rests on.}
            vertex_count: {type: integer}
            area_mm2: {type: [number, "null"]}
        regions: {type: array, items: {$ref: "#/components/schemas/Region"}, description: Strongest first.}
        warnings: {type: array, items: {type: string}}
        timings_ms: {type: object, additionalProperties: {type: number}}
    ChartPoint:
      type: object
      required: [part, serial, received_at, verdict, statistic, limit, state, change_part, moved, places]
      properties:
        part: {type: integer}
        serial: {type: [string, "null"]}
        received_at: {type: string, format: date-time}
        verdict: {enum: [ok, defective]}
        statistic: {type: [number, "null"]}
        limit: {type: [number, "null"]}
        state: {enum: [in_control, signal, excursion, recovered], description: "`signal` raises the alarm for a new cause, which may come during an excursion."}
        change_part: {type: [integer, "null"], description: The first part that its cause changed.}
        changed_at: {type: [string, "null"], description: When that part came.}
        moved: {type: array, items: {$ref: "#/components/schemas/Shift"}}
        places: {type: array, items: {$ref: "#/components/schemas/ShiftedPlace"}, description: "All that have had their alarm and are still shifted, strongest first."}
    Trend:
      type: object
      required: [zone, tolerance_mm, ppk, ppk_count, trend, least_mm, mean_mm, most_mm]
      properties:
        zone: {type: [string, "null"], description: null for the whole part.}
        tolerance_mm: {type: [number, "null"], description: null also if the two sides differ.}
        tolerance_plus_mm: {type: [number, "null"], description: The limit for excess material.}
        tolerance_minus_mm: {type: [number, "null"], description: The same for missing material.}
        ppk: {type: [number, "null"]}
        ppk_count:
          type: integer
          description: |
            How many of the latest parts Ppk takes. It goes back only as far as they have one
            `tolerance_rule`, since filtered extremes and those of single vertices do not compare.
        trend: {$ref: "#/components/schemas/TrendLine"}
        least_mm: {type: array, items: {type: [number, "null"]}}
        mean_mm: {type: array, items: {type: [number, "null"]}}
        most_mm: {type: array, items: {type: [number, "null"]}}
    DimensionTrend:
      type: object
      description: A present dimension, with the values that the parts have under its name.
      required: [name, kind, at, to, lower_mm, upper_mm, nominal_mm, method, mixed, cpk, ppk, trend,
                 chart, values_mm, groups]
      properties:
        name: {$ref: "#/components/schemas/Dimension/properties/name"}
        kind: {$ref: "#/components/schemas/Dimension/properties/kind"}
        at: {$ref: "#/components/schemas/Dimension/properties/at"}
        to: {$ref: "#/components/schemas/Dimension/properties/to"}
        lower_mm: {$ref: "#/components/schemas/Dimension/properties/lower_mm"}
        upper_mm: {$ref: "#/components/schemas/Dimension/properties/upper_mm"}
        datums: {$ref: "#/components/schemas/Dimension/properties/datums"}
        also: {$ref: "#/components/schemas/Dimension/properties/also"}
        modifier: {$ref: "#/components/schemas/Dimension/properties/modifier"}
        composite: {$ref: "#/components/schemas/Dimension/properties/composite"}
        axis: {$ref: "#/components/schemas/Dimension/properties/axis"}
        outside_mm: {$ref: "#/components/schemas/Dimension/properties/outside_mm"}
        nominal_mm: {type: [number, "null"]}
        unit: {enum: [mm, degrees], description: Of its value and its limits.}
        pmi: {type: [integer, "null"], description: The number of the STEP instance that it came from.}
        frame: {type: string, description: "An annotation's datums, such as `A|B(MMC)|C-D`."}
        zone: {enum: [cylinder, ball], description: "The shape of a tolerance's zone, if it is round."}
        out_count: {type: integer, description: How many of the parts had it `out`.}
        method:
          enum: [normal, quantile]
          description: How the indices and the control limits were found. `quantile` is ISO 22514's method with a fitted Nakagami law, for a geometric tolerance.
        mixed: {type: boolean, description: "The values come from several streams or stations, so the figures may mislead. Use those of the `groups` that are not mixed."}
        cpk: {$ref: "#/components/schemas/CapabilityIndex"}
        ppk: {$ref: "#/components/schemas/CapabilityIndex"}
        trend: {$ref: "#/components/schemas/TrendLine"}
        chart: {$ref: "#/components/schemas/IndividualsChart"}
        values_mm: {type: array, items: {type: [number, "null"]}}
        groups:
          type: array
          description: The figures of each stream, each station and each pair of them, as far as the parts have several. There are at most 128.
          items:
            type: object
            required: [mixed, cpk, ppk, trend, chart]
            properties:
              stream: {type: [string, "null"], description: "null for the parts that name none, and absent if the group takes any."}
              station: {type: [string, "null"], description: "null for the parts that name none, and absent if the group takes any."}
              mixed: {type: boolean, description: "The values come from several streams or stations, so the figures may mislead. Use those of the `groups` that are not mixed."}
              cpk: {$ref: "#/components/schemas/CapabilityIndex"}
              ppk: {$ref: "#/components/schemas/CapabilityIndex"}
              trend: {$ref: "#/components/schemas/TrendLine"}
              chart: {$ref: "#/components/schemas/IndividualsChart"}
    Alarm:
      type: object
      required: [id, kind, raised_at, part_type, part, serial, lot, station, stream, reason, message,
                 change_part, change_serial, changed_at, moved, places, acknowledged, notes]
      properties:
        id: {type: integer}
        kind: {enum: [defect, process, fault]}
        raised_at: {type: string, format: date-time}
        part_type: {type: string}
        part: {type: [integer, "null"], description: "null for a fault that is of no one part, such as a baseline that could not be rebuilt or a `repeated_serial`."}
        serial: {type: [string, "null"]}
        lot: {type: [string, "null"]}
        station: {type: [string, "null"]}
        stream: {type: [string, "null"], description: "That of its part. Of a process alarm, this or `station` is the one that changed, and both are null if all did."}
        reason: {type: [string, "null"], description: Of a fault. It is `restored` after the restore of a backup.}
        message: {type: string}
        change_part: {type: [integer, "null"], description: Of a process alarm.}
        change_serial: {type: [string, "null"], description: The serial of `change_part`.}
        changed_at: {type: [string, "null"], format: date-time, description: When `change_part` was received.}
        notes:
          type: array
          description: Those that were added apart from the acknowledgement, oldest first.
          items: {type: object, required: [by, at, note], properties: {by: {type: string}, at: {type: string, format: date-time}, note: {type: string}}}
        moved: {type: array, items: {$ref: "#/components/schemas/Shift"}}
        places: {type: array, items: {$ref: "#/components/schemas/ShiftedPlace"}, description: "Strongest first, and empty where the change has no place."}
        acknowledged:
          type: [object, "null"]
          required: [by, at, note]
          properties: {by: {type: string}, at: {type: string, format: date-time}, note: {type: [string, "null"], maxLength: 2000}}
    AlarmEvent:
      description: A CloudEvents 1.0 event.
      type: object
      required: [specversion, id, source, type, subject, time, datacontenttype, data]
      properties:
        specversion: {const: "1.0"}
        id: {type: string, description: The same in every attempt.}
        source: {type: string}
        type: {enum: [meshwatch.alarm.defect, meshwatch.alarm.process, meshwatch.alarm.fault]}
        subject: {type: string, description: The part type.}
        time: {type: string, format: date-time}
        datacontenttype: {const: application/json}
        data:
          type: object
          required: [alarm, links]
          properties:
            alarm: {$ref: "#/components/schemas/Alarm"}
            links:
              type: object
              required: [alarm, part, dashboard]
              properties: {alarm: {type: string}, part: {type: [string, "null"]}, dashboard: {type: [string, "null"]}}
    Study:
      type: object
      description: It has the members that its kind has. docs/studies.md defines the figures.
      required: [id, part_type, created_at, actor, status, kind, name]
      properties:
        kind: {$ref: "#/components/schemas/StudyRequest/properties/kind"}
        name: {$ref: "#/components/schemas/StudyRequest/properties/name"}
        references: {$ref: "#/components/schemas/StudyRequest/properties/references"}
        appraisers: {$ref: "#/components/schemas/StudyRequest/properties/appraisers"}
        repeats: {$ref: "#/components/schemas/StudyRequest/properties/repeats"}
        id: {type: integer}
        part_type: {type: string}
        created_at: {type: string, format: date-time}
        actor: {type: string}
        status: {enum: [running, done], description: It is running while any of its scans is queued.}
        warnings: {type: array, items: {type: string}}
        design:
          type: object
          description: Of the scans that are used.
          properties: {parts: {type: integer}, appraisers: {type: integer}, trials: {type: integer}}
        scans:
          type: array
          items:
            type: object
            properties:
              part: {type: integer}
              serial: {type: [string, "null"]}
              station: {type: [string, "null"]}
              operator: {type: [string, "null"]}
              left_out: {enum: [queued, voided, not_measured, repeated, surplus, null]}
        dimensions:
          type: array
          description: A size has three rows, for its mean and its extremes.
          items:
            type: object
            required: [name, unit, tolerance_mm, values_mm, count, rating]
            properties:
              name: {type: string}
              unit: {enum: [mm, degrees], description: Of its value and its limits.}
              tolerance_mm: {type: [number, "null"], description: The width between its limits.}
              values_mm: {type: array, items: {type: [number, "null"]}, description: "By part, then by appraiser, each in the order of first arrival."}
              count: {type: integer}
              rating: {enum: [capable, marginal, not_capable, null]}
              reference_mm: {type: [number, "null"]}
              mean_mm: {type: [number, "null"]}
              standard_deviation_mm: {type: [number, "null"]}
              bias_mm: {type: [number, "null"]}
              bias_p_value: {type: [number, "null"]}
              cg: {type: [number, "null"]}
              cgk: {type: [number, "null"]}
              repeatability_mm: {type: [number, "null"]}
              reproducibility_mm: {type: [number, "null"]}
              grr_mm: {type: [number, "null"]}
              part_variation_mm: {type: [number, "null"]}
              interaction_p_value: {type: [number, "null"]}
              share_of_tolerance: {type: [number, "null"]}
              share_of_variation: {type: [number, "null"]}
              distinct_categories: {type: [number, "null"]}
        plan: {type: [integer, "null"], description: "The one that judged the trials, or the last scan."}
        cad_revision: {type: [integer, "null"]}
        trials_ended: {type: integer}
        good_parts: {type: integer, description: How many stored scans the trials were made from.}
        defects:
          type: array
          items:
            type: object
            properties:
              kind: {enum: [dent, bump], default: dent}
              depth_mm: {type: number}
              width_mm: {type: number}
              length_mm: {type: number, description: "By default, its width."}
              trials: {type: integer}
              found: {type: integer}
              undecided: {type: integer, description: "Trials that were neither found nor passed."}
              share: {type: [number, "null"]}
              low: {type: [number, "null"], description: Wilson's two-sided 95% limit.}
              high: {type: [number, "null"], description: Wilson's two-sided 95% limit.}
              missed_at: {type: array, items: {$ref: "#/components/schemas/Point"}}
    AuditEntry:
      type: object
      required: [id, at, actor, action, part_type, plan, reason, detail]
      properties:
        id: {type: integer}
        at: {type: string, format: date-time}
        actor: {type: string, description: "A token's name, `local`, or `meshwatch` itself."}
        action: {enum: [settings_changed, cad_uploaded, nominal_fused, baseline_requested, baseline_activated,
                        plan_activated, phase_one_chosen, type_retired, type_reinstated, type_deleted,
                        type_imported, renewal_discarded, token_added, token_revoked,
                        alarm_acknowledged, alarm_noted, disposition_set, part_voided, part_relabelled,
                        judgement_requested, study_started, study_references_set]}
        part_type: {type: [string, "null"]}
        plan: {type: [integer, "null"], description: The one in force afterwards.}
        reason: {type: [string, "null"]}
        detail: {type: object}
    Health:
      type: object
      required: [status, version]
      properties:
        status: {const: ok}
        version: {type: string}
    Person: {type: [string, "null"], maxLength: 200, description: "A person's name. By default, the token's."}
    LeftOutReason:
      type: [string, "null"]
      description: |
        `excluded`, `defective`, `outlier`, `same_part` (as one that is left out),
        `duplicate`, `copy`, `rescanned`, `scrapped`, `marked_bad`, `voided`, or the
        `reason` of a part that could not be measured.
    NamedParts:
      type: array
      items: {type: integer}
      description: |
        By default, the Phase I parts that are not left out. Any stored part of the type
        may be named: it is measured again, and its scan is kept for good.
    Provisional:
      type: boolean
      default: false
      description: |
        Under the `combined` method, take as few as one part. With too few for `alpha`
        the baseline is provisional, and with enough it is an ordinary one.
    NewNominal:
      type: boolean
      default: false
      description: |
        First fuse these parts into a new revision, which comes into force at once, in
        the frame of the one before if they match that. It needs the setting `nominal`
        to be `scans`, and is implied while such a type has no nominal.
    PartSet:
      type: object
      required: [parts, left_out, more]
      properties:
        parts:
          type: array
          description: Those that were used.
          items:
            type: object
            required: [part, serial]
            properties:
              part: {type: integer}
              serial: {type: [string, "null"]}
        left_out:
          type: array
          items:
            type: object
            required: [part, serial, reason]
            properties:
              part: {type: integer}
              serial: {type: [string, "null"]}
              reason:
                enum: [voided, not_measured, no_pose, other_revision, expired, repeated, other_surface, unreadable]
                description: |
                  `not_measured`: it is queued, or has no deviations. `no_pose`: it is flexible.
                  `expired`: retention has removed its scan. `repeated`: the set has its file or
                  its serial already. `other_surface`: the CAD file is now read in other units,
                  or as another skin.
        more: {type: boolean, description: "Further parts match, and were not looked at, because the set was full or 200 had been left out."}
    StudyRequest:
      type: object
      required: [kind]
      properties:
        kind: {enum: [type_1, gauge_rr, detection]}
        name: {type: [string, "null"], maxLength: 200}
        references: {type: object, additionalProperties: {type: number}, description: "For `type_1`: the true value, by the name of each row of `dimensions`."}
        appraisers: {enum: [station, operator], default: station, description: "For `gauge_rr`: the label that tells them apart."}
        repeats: {type: integer, default: 20, description: "For `detection`: the trials of each defect, and at most 1,000 in all."}
        defects:
          type: array
          maxItems: 20
          description: For `detection`.
          items:
            type: object
            required: [depth_mm, width_mm]
            properties:
              kind: {enum: [dent, bump], default: dent}
              depth_mm: {type: number}
              width_mm: {type: number}
              length_mm: {type: number, description: "By default, its width."}
    ChangedVerdicts:
      type: array
      description: Those of them whose verdict would change.
      items:
        type: object
        required: [part, serial, verdict, disposition, new_verdict, detail]
        properties:
          part: {type: integer}
          serial: {type: [string, "null"]}
          verdict: {enum: [ok, defective, undecided], description: "Under the plan in force. A renewal gives the stored one."}
          disposition: {type: [string, "null"]}
          new_verdict: {enum: [ok, defective, undecided]}
          detail: {type: [string, "null"], description: Why it would be undecided.}
    LabelChange: {type: object, required: [from, to], properties: {from: {type: [string, "null"], maxLength: 200}, to: {type: [string, "null"], maxLength: 200}}}
    Disposition:
      type: [object, "null"]
      required: [disposition, by, token, at, note]
      properties: {disposition: {enum: [confirmed, false_alarm, scrapped, reworked, use_as_is]}, by: {type: string}, token: {type: [string, "null"], description: "The name of the token that was used, if any."}, at: {type: string, format: date-time}, note: {type: [string, "null"], maxLength: 2000}}
    TrendLine:
      type: object
      description: The least-squares line through `mean_mm`, or through a dimension's values.
      properties:
        count: {type: integer}
        mean_mm: {type: [number, "null"]}
        standard_deviation_mm: {type: [number, "null"]}
        slope_mm_per_part: {type: [number, "null"]}
        p_value: {type: [number, "null"]}
        significant: {type: boolean}
    CapabilityIndex:
      type: [object, "null"]
      description: |
        The index, with its two-sided 95% confidence limits. Cpk goes by the mean moving range,
        and Ppk by the standard deviation. null without a limit, or with under two values.
      required: [value, low, high]
      properties: {value: {type: number}, low: {type: number}, high: {type: number}}
    IndividualsChart:
      type: [object, "null"]
      description: The individuals and moving-range chart. null until two values differ.
      required: [individuals, moving_range]
      properties:
        individuals:
          type: object
          required: [center_mm, lower_mm, upper_mm, beyond]
          properties:
            center_mm: {type: number}
            lower_mm: {type: number}
            upper_mm: {type: number}
            beyond: {type: array, items: {type: integer}, description: The ids of the parts beyond a control limit.}
        moving_range:
          type: object
          description: Of each value's distance from the one before it.
          required: [center_mm, upper_mm, beyond]
          properties: {center_mm: {type: number}, upper_mm: {type: number}, beyond: {type: array, items: {type: integer}, description: The ids of the parts beyond a control limit.}}

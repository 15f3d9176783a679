/* A config's text, as people type and save it: in a file, or as `key=value`. */
#include "config/config.h"

#include <ctype.h>
#include <iconv.h>
#include <strings.h>

/* ---- Encodings ---- */

static bool has_mark(const char *bytes, size_t size, const char *mark, size_t mark_size) {
    return size >= mark_size && memcmp(bytes, mark, mark_size) == 0;
}

/* Fills `text`, which has room for twice the bytes, and gives its size. */
static size_t convert(const char *encoding, const char *bytes, size_t size, char *text,
                      srdcl_error *error) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    const bool is_open = converter != (iconv_t)-1;
    char *from = (char *)bytes, *to = text;
    if (!is_open || iconv(converter, &from, &size, &to, &(size_t){2 * size}) == (size_t)-1)
        srd_error_set(error, SRDCL_BAD_INPUT, "cannot read this as %s; save it as UTF-8", encoding);
    if (is_open)
        iconv_close(converter);
    return (size_t)(to - text);
}

char *srd_decode(const char *bytes, size_t size, srdcl_error *error) {
    char *text = srd_allocate(2 * size + 1, 1, error);
    if (!text)
        return NULL;
    if (has_mark(bytes, size, "\xff\xfe\0\0", 4) || has_mark(bytes, size, "\0\0\xfe\xff", 4))
        size = convert("UTF-32", bytes, size, text, error);
    else if (has_mark(bytes, size, "\xff\xfe", 2) || has_mark(bytes, size, "\xfe\xff", 2))
        size = convert("UTF-16", bytes, size, text, error);
    else
        memcpy(text, bytes, size);
    if (strlen(text) < size)
        srd_error_set(error, SRDCL_BAD_INPUT,
                      "this is not a text file, or lacks its byte-order mark; save it as UTF-8");
    if (!srd_ok(error)) {
        free(text);
        return NULL;
    }
    size_t kept = 0;
    for (size_t at = has_mark(text, size, "\xef\xbb\xbf", 3) ? 3 : 0; at < size; at++)
        if (text[at] != '\r' || text[at + 1] != '\n')
            text[kept++] = (char)(text[at] == '\r' ? '\n' : text[at]);
    text[kept] = '\0';
    return text;
}

/* ---- JSON ---- */

/* The text is first rewritten as strict JSON with the same line breaks, and cJSON parses that. */
enum { MOST_MEMBERS = 256 };

typedef struct {
    const char *at;
    int line, depth;
    char open[SRD_MAX_NESTING];
    char last; /* the last punctuation, or 'v' after a value */
    srd_text strict;
    srdcl_error *error;
} scanner;

static bool starts_with(const char *text, const char *start) {
    return strncmp(text, start, strlen(start)) == 0;
}

static void skip(scanner *s, size_t size) {
    for (; size > 0; size--, s->at++) {
        if (*s->at == '\n') {
            s->line++;
            srd_text_add(&s->strict, "\n", 1);
        }
    }
}

/* The length of the white space or comment at `text`; no-break and zero-width spaces count. */
static size_t blank_size(const char *text) {
    if (*text == '#' || starts_with(text, "//"))
        return strcspn(text, "\n");
    if (starts_with(text, "/*")) {
        const char *end = strstr(text + 2, "*/");
        return end ? (size_t)(end - text) + 2 : 0;
    }
    if (starts_with(text, "\xe2\x80\x8b") || starts_with(text, "\xef\xbb\xbf"))
        return 3;
    return starts_with(text, "\xc2\xa0") ? 2 : strspn(text, " \t\n\f\v\x1a");
}

static const char *past_blanks(const char *text) {
    for (size_t size; (size = blank_size(text)) > 0;)
        text += size;
    return text;
}

static bool scan_string(scanner *s) {
    const char *end = s->at + 1;
    while (*end != '"') {
        if (*end == '\0' || *end == '\n')
            return srd_refuse(s->error, "a string has no closing quote");
        if (starts_with(end, "\\u0000") ||
            (*end == '\\' && (!end[1] || !strchr("\"\\/bfnrtu", end[1]))))
            return srd_refuse(s->error, "a string has a bad escape; write a backslash as \\\\");
        const size_t size = *end == '\\' ? 2 : srd_utf8_size(end);
        if (size == 0)
            return srd_refuse(s->error, "a string is not valid UTF-8; save the file as UTF-8");
        end += size;
    }
    srd_text_add(&s->strict, s->at, (size_t)(end - s->at) + 1);
    s->at = end + 1;
    return true;
}

static bool scan_word(scanner *s) {
    /* Those that are no JSON go on as text, for the key's own check to refuse by name. */
    static const char *const words[][2] = {{"true", "true"},
                                           {"false", "false"},
                                           {"null", "null"},
                                           {"NaN", "\"NaN\""},
                                           {"Infinity", "\"Infinity\""}};
    const size_t size = strcspn(s->at + 1, " \t\n,:{}[]\"#/\xc2") + 1;
    const srd_label word = srd_label_print("%.*s", (int)srd_min(size, 90), s->at);
    const bool is_key = s->depth > 0 && s->open[s->depth - 1] == '{' && s->last != ':';
    const bool after_digits =
        is_key && s->last == ',' && s->at[-1] == ',' && isdigit((unsigned char)s->at[-2]);
    double number = 0;
    s->at += size;
    if (after_digits && isdigit((unsigned char)word.text[0]))
        return srd_refuse(s->error, "a comma inside a number is ambiguous: write a decimal point, "
                                    "and no separators");
    for (size_t i = 0; i < SRD_COUNT(words) && !is_key; i++) {
        if (strcasecmp(word.text, words[i][0]) == 0) {
            srd_text_print(&s->strict, "%s", words[i][1]);
            return true;
        }
    }
    if (!is_key && size <= 90 && word.text[size - 1] == '%' && !strpbrk(word.text, "\"\\")) {
        srd_text_print(&s->strict, "\"%s\"", word.text);
        return true;
    }
    if (is_key || size > 90 || !srd_number_parse(word.text, &number))
        return srd_refuse(
            s->error, "cannot read %s: %s in straight double quotes", srd_excerpt(word.text).text,
            is_key ? "a key must be" : "a value must be a number, true, false, or text");
    /* An infinity is left for the key's own range check, which can name the key. */
    srd_text_print(&s->strict, "%s", isfinite(number) ? srd_exact(number).text : "1e999");
    return true;
}

static bool scan_punctuation(scanner *s) {
    const char mark = *s->at++;
    if (mark == '{' || mark == '[') {
        if (s->depth == SRD_MAX_NESTING)
            return srd_refuse(s->error, "nesting is deeper than the limit of %d", SRD_MAX_NESTING);
        s->open[s->depth++] = mark;
    } else if (mark == '}' || mark == ']') {
        if (s->depth == 0 || s->open[--s->depth] != (mark == '}' ? '{' : '['))
            return srd_refuse(s->error, "this %c closes nothing", mark);
    }
    const char next = *past_blanks(s->at);
    if (mark != ',' || s->last != 'v' || (next != '}' && next != ']'))
        srd_text_add(&s->strict, &mark, 1);
    s->last = (char)(mark == '}' || mark == ']' ? 'v' : mark);
    return true;
}

static bool scan_token(scanner *s) {
    if (s->last == 'v' && s->depth == 0)
        return srd_refuse(s->error, "there is text after the end of the object: %s",
                          srd_excerpt(s->at).text);
    if (starts_with(s->at, "/*"))
        return srd_refuse(s->error, "a comment has no closing */");
    if (s->last == 'v' && !strchr(",:}]", *s->at))
        return srd_refuse(s->error, "a comma or colon is missing before %s",
                          srd_excerpt(s->at).text);
    if (strchr("{}[],:", *s->at))
        return scan_punctuation(s);
    const bool read = *s->at == '"' ? scan_string(s) : scan_word(s);
    s->last = 'v';
    return read;
}

static bool scan_all(scanner *s) {
    for (;;) {
        skip(s, (size_t)(past_blanks(s->at) - s->at));
        if (*s->at == '\0')
            break;
        if (!scan_token(s))
            return false;
    }
    if (s->depth > 0)
        return srd_refuse(s->error, "the text ends before its %c is closed", s->open[s->depth - 1]);
    return s->last == 'v' ||
           srd_refuse(s->error, "there is no JSON object, such as {\"alpha\": 130}");
}

/* A walk through the strict text in step with the tree: each colon belongs to the next member. */
typedef struct {
    const char *at;
    int line;
} cursor;

static void pass_next_colon(cursor *c) {
    for (bool quoted = false; *c->at && (quoted || *c->at != ':'); c->at++) {
        c->line += *c->at == '\n';
        quoted ^= *c->at == '"';
        c->at += *c->at == '\\';
    }
    c->at += *c->at == ':';
}

/* cJSON has no field for a line; valueint, which saturates and so is useless, stands in. */
int srd_syntax_line(const cJSON *member) {
    return member->valueint;
}

static bool mark_members(cJSON *node, cursor *c, srdcl_error *error) {
    int count = 0;
    for (cJSON *member = node->child; member; member = member->next) {
        if (cJSON_IsObject(node)) {
            pass_next_colon(c);
            member->valueint = c->line;
            if (++count > MOST_MEMBERS)
                return srd_refuse(error, "an object has more than %d keys", MOST_MEMBERS);
            for (const cJSON *earlier = node->child; earlier != member; earlier = earlier->next)
                if (strcasecmp(earlier->string, member->string) == 0)
                    return srd_refuse(error, "duplicate key \"%s\", first given on line %d",
                                      srd_excerpt(member->string).text, srd_syntax_line(earlier));
        }
        if (!mark_members(member, c, error))
            return false;
    }
    return true;
}

static cJSON *parse_strict(const char *strict, int *line, srdcl_error *error) {
    const char *end = strict;
    cJSON *root = cJSON_ParseWithOpts(strict, &end, true);
    cursor c = {strict, 1};
    if (!root) {
        for (; c.at < end; c.at++)
            c.line += *c.at == '\n';
        srd_error_set(error, SRDCL_BAD_INPUT, "this is not valid JSON near: %s",
                      srd_excerpt(end > strict ? end - 1 : end).text);
    } else if (!mark_members(root, &c, error)) {
        cJSON_Delete(root);
        root = NULL;
    }
    *line = c.line;
    return root;
}

cJSON *srd_syntax_parse(const char *text, int *line, srdcl_error *error) {
    scanner s = {.at = text, .line = 1, .error = error};
    const bool scanned = scan_all(&s);
    char *strict = srd_text_finish(&s.strict, error);
    *line = s.line;
    cJSON *root = scanned && strict ? parse_strict(strict, line, error) : NULL;
    free(strict);
    return root;
}

/* ---- Assignments ---- */

/* Reads numbers joined by `separator`. Returns how many, or 0 if the text is something else. */
static size_t split_numbers(const char *text, const char *separator, double *numbers) {
    for (size_t count = 0; count < 3; text++) {
        const size_t size = strcspn(text, separator);
        if (size > 90 ||
            !srd_number_parse(srd_label_print("%.*s", (int)size, text).text, &numbers[count++]))
            return 0;
        text += size;
        if (*text == '\0')
            return count;
    }
    return 0;
}

static bool add_range(srd_json list, const char *text) {
    double ends[3] = {0};
    const double steps = split_numbers(text, ":", ends) == 3 ? (ends[1] - ends[0]) / ends[2] : NAN;
    if (!(steps >= 0.0) || !isfinite(steps) || !isfinite(ends[2]))
        return srd_refuse(list.error,
                          "the range %s must be first:last:step, such as 30:150:15, with a step "
                          "that leads from first to last",
                          srd_excerpt(text).text);
    if (steps + cJSON_GetArraySize(list.node) >= SRD_MAX_POINTS)
        return srd_refuse(list.error, "the range %s makes more than the limit of %d points",
                          srd_excerpt(text).text, SRD_MAX_POINTS);
    for (int i = 0; i <= (int)(steps + 1e-9); i++) {
        /* Rounded, so that 0.1:0.3:0.1 ends on the 0.3 that a user would type. */
        const double value = ends[0] + i * ends[2];
        const double tidy = fabs(value) < 1e-9 * fabs(ends[2]) ? 0.0 : value;
        srd_json_number(list, NULL, tidy == floor(tidy) ? tidy : srd_rounded(tidy, 13));
    }
    return srd_ok(list.error);
}

cJSON *srd_range_parse(const char *text, srdcl_error *error) {
    const srd_json list = srd_json_root(cJSON_CreateArray(), error);
    if (list.node && add_range(list, text))
        return list.node;
    cJSON_Delete(list.node);
    return NULL;
}

static bool takes_path(const srd_key *key, const char *text) {
    const bool is_file = srd_names_image(text);
    return key && (key->type == SRD_TYPE_PATH ||
                   (key->type == SRD_TYPE_SHAPES && (is_file || !strchr("{[", text[0]))) ||
                   (key->type == SRD_TYPE_GROUP && key[1].type == SRD_TYPE_PATH &&
                    (is_file || text[0] != '{')));
}

/* The manual's words for a default that null asks for. */
static bool means_null(const srd_key *key, const char *text) {
    const bool is_word = strcasecmp(text, "none") == 0 || strcasecmp(text, "auto") == 0 ||
                         strcasecmp(text, "automatic") == 0;
    return strcasecmp(text, "null") == 0 ||
           (key && is_word && strncasecmp(key->fallback, text, 4) == 0 &&
            key->type != SRD_TYPE_PATH && key->takes_null);
}

static void add_item(srd_json list, const srd_key *key, const char *text) {
    double numbers[3] = {0};
    const size_t sides = key && key->type == SRD_TYPE_BOX ? split_numbers(text, "xX", numbers) : 0;
    const bool is_path = takes_path(key, text);
    int line = 0;
    if (text[0] && strchr("{[\"", text[0]) && !(is_path && srd_names_image(text)))
        srd_json_add(list, NULL, srd_syntax_parse(text, &line, list.error));
    else if (means_null(key, text))
        srd_json_add(list, NULL, cJSON_CreateNull());
    else if (sides > 1)
        srd_json_add(list, NULL, cJSON_CreateDoubleArray(numbers, (int)sides));
    else if (!is_path && strchr(text, ':'))
        add_range(list, text);
    else if (!is_path && srd_number_parse(text, &numbers[0]))
        srd_json_add(list, NULL, cJSON_CreateNumber(numbers[0]));
    else
        srd_json_string(list, NULL, text);
}

/* The length of the text up to the next comma that is outside brackets and quotes. */
static size_t item_size(const char *text) {
    size_t size = 0;
    bool quoted = false;
    for (int depth = 0; text[size] && (quoted || depth > 0 || text[size] != ','); size++) {
        quoted ^= text[size] == '"';
        if (!quoted)
            depth += (strchr("[{", text[size]) != NULL) - (strchr("]}", text[size]) != NULL);
    }
    return size;
}

static void add_items(srd_json list, const srd_key *key, char *text) {
    for (bool more = true; more && srd_ok(list.error);) {
        const size_t size = takes_path(key, text) ? strlen(text) : item_size(text);
        more = text[size] == ',';
        text[size] = '\0';
        add_item(list, key, text + strspn(text, " "));
        text += size + 1;
    }
}

/* Decides whether the items are one value, the parts of one value, or a scan. */
static void shape_value(srd_assignment *assignment, const srd_key *key, bool has_range) {
    cJSON *list = assignment->value;
    const bool takes_list = key && (key->type == SRD_TYPE_MEASUREMENTS ||
                                    key->type == SRD_TYPE_VECTOR || srd_is_object_list(key->type));
    if (takes_list && !cJSON_IsArray(list->child) && !cJSON_IsNull(list->child))
        return;
    assignment->is_scan = list->child->next || has_range;
    if (assignment->is_scan)
        return;
    assignment->value = cJSON_DetachItemFromArray(list, 0);
    cJSON_Delete(list);
    /* alpha=[30,60] can only mean a scan. */
    assignment->is_scan =
        key && !takes_list && key->type != SRD_TYPE_BOX && cJSON_IsArray(assignment->value);
}

bool srd_assignment_parse(const char *text, srd_assignment *assignment, srdcl_error *error) {
    const char *equals = strchr(text, '=');
    if (!equals)
        return srd_refuse(error, "\"%s\" is not of the form key=value", srd_excerpt(text).text);
    for (const char *c = text; *c && (c < equals || !srd_names_image(text)); c += srd_utf8_size(c))
        if (srd_utf8_size(c) == 0)
            return srd_refuse(error, "an assignment is not valid UTF-8");
    text += strspn(text, " \t");
    size_t size = (size_t)(equals - text);
    while (size > 0 && strchr(" \t", text[size - 1]))
        size--;
    const srd_label name = assignment->name = srd_label_print("%.*s", (int)srd_min(size, 90), text);
    assignment->typed = equals + 1 + strspn(equals + 1, " \t");
    assignment->key = strcasecmp(name.text, "scan") == 0 || srd_names_member(name.text)
                          ? SRD_KEYS
                          : srd_key_find(name.text, error);
    const srd_key *key = srd_key_at(assignment->key);
    char *items = srd_ok(error) ? srd_duplicate(assignment->typed, error) : NULL;
    if (!items)
        return false;
    const srd_json list = srd_json_root(cJSON_CreateArray(), error);
    assignment->value = list.node;
    add_items(list, key, items);
    free(items);
    if (!srd_ok(error) || !list.node) {
        srd_error_prefix(error, "%s: ", name.text);
        return false;
    }
    shape_value(assignment, key, cJSON_IsNumber(list.node->child) && strchr(equals, ':'));
    return true;
}

/* The text is first rewritten as strict JSON with the same line breaks, and cJSON parses that. */
#include "config/syntax.h"

#include "config/encoding.h"
#include "config/values.h"

#include <ctype.h>
#include <stdlib.h>
#include <strings.h>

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

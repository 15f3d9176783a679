/* Text in aligned columns, and the numbers in their cells. */
#include "report/report.h"

void srd_columns_cell(srd_columns *table, const char *text) {
    srd_text_print(&table->cells, "%s\t", text);
}

void srd_columns_end_row(srd_columns *table) {
    srd_text_add(&table->cells, "\n", 1);
}

void srd_columns_row(srd_columns *table, const char *const *cells) {
    for (; *cells; cells++)
        srd_columns_cell(table, *cells);
    srd_columns_end_row(table);
}

void srd_columns_number(srd_columns *table, const char *format, double number) {
    srd_columns_cell(table, isfinite(number) ? srd_label_print(format, number).text : "-");
}

typedef struct {
    size_t widths[SRD_MOST_COLUMNS], count;
    size_t keys, first, end; /* the columns of the part being printed */
} columns;

static void measure(const char *cell, columns *c) {
    for (size_t column = 0; *cell;) {
        const size_t size = strcspn(cell, "\t\n");
        c->widths[column] = srd_max(c->widths[column], size);
        c->count = srd_max(c->count, column);
        column = cell[size] == '\n' ? 0 : srd_min(column + 1, SRD_MOST_COLUMNS - 1);
        cell += size + 1;
    }
}

static void print_part(const char *cell, const columns *c, srd_text *text) {
    for (size_t column = 0, gap = 0; *cell;) {
        const size_t size = strcspn(cell, "\t\n");
        const bool ends_row = cell[size] == '\n';
        if (ends_row) {
            srd_text_add(text, "\n", 1);
            gap = 0;
        } else if (column < c->keys || (column >= c->first && column < c->end)) {
            srd_text_print(text, "%*s%.*s", (int)gap, "", (int)size, cell);
            gap = c->widths[column] - size + 2;
        }
        column = ends_row ? 0 : srd_min(column + 1, SRD_MOST_COLUMNS - 1);
        cell += size + 1;
    }
}

/* As many columns as fit, but at least one, and never so many that a single one is left over. */
static size_t part_end(const columns *c) {
    size_t width = 0, end = c->first;
    for (size_t column = 0; column < c->keys; column++)
        width += c->widths[column] + 2;
    while (end < c->count && (end == c->first || width + c->widths[end] <= SRD_SCREEN_WIDTH))
        width += c->widths[end++] + 2;
    return end + 1 == c->count && end > c->first + 2 ? end - 1 : end;
}

size_t srd_columns_print(srd_columns *table, srd_text *text) {
    columns c = {.keys = srd_min(table->key_columns, SRD_MOST_COLUMNS - 1)};
    const char *cells = srd_text_of(&table->cells);
    measure(cells, &c);
    for (c.first = c.keys; c.first < c.count; c.first = c.end) {
        c.end = table->stays_whole ? c.count : part_end(&c);
        srd_text_print(text, "%s", c.first > c.keys ? "\n" : "");
        print_part(cells, &c, text);
    }
    srd_text_drop(&table->cells, text);
    size_t width = 0;
    for (size_t column = 0; column < c.count; column++)
        width += c.widths[column] + (column ? 2 : 0);
    return width;
}

void srd_text_add_wrapped(srd_text *text, const char *words) {
    while (*words) {
        size_t size = strnlen(words, SRD_SCREEN_WIDTH + 1);
        if (size > SRD_SCREEN_WIDTH) {
            for (size = SRD_SCREEN_WIDTH; size > 0 && words[size] != ' ';)
                size--;
            size = size ? size : strcspn(words, " ");
        }
        srd_text_print(text, "%.*s\n", (int)size, words);
        words += size + (words[size] == ' ');
    }
}

srd_label srd_cell_number(const cJSON *node) {
    const double value = cJSON_GetNumberValue(node);
    const bool is_fraction = cJSON_IsNumber(node) && value != floor(value);
    return is_fraction ? srd_label_print("%.6g", value) : srd_json_plain(node);
}

srd_label srd_cell_deviation(const cJSON *estimate) {
    const double value = srd_json_number_at(estimate, "value"),
                 percent = 100.0 * (value / srd_json_number_at(estimate, "theory") - 1.0);
    const bool is_precise = srd_json_number_at(estimate, "error") < 0.002 * value;
    return isfinite(percent) ? srd_label_print("%+.*f %%", is_precise ? 2 : 1, percent)
                             : (srd_label){""};
}

srd_label srd_cell_estimate(const cJSON *estimate) {
    const double value = srd_json_number_at(estimate, "value"),
                 error = srd_json_number_at(estimate, "error");
    if (isnan(value))
        return (srd_label){""};
    if (!(error > 0.0))
        return srd_label_print("%.5g", value);
    const int decimals = 1 - (int)floor(log10(error));
    if (decimals >= -1 && decimals <= 8)
        return srd_label_print("%.*f +- %.*f", decimals < 0 ? 0 : decimals, value,
                               decimals < 0 ? 0 : decimals, error);
    const int digits = (int)srd_clamp(floor(log10(fabs(value))) + decimals, 0, 10);
    return srd_label_print("%.*e +- %.1e", digits, value, error);
}

srd_label srd_cell_concise(const cJSON *estimate) {
    const double value = srd_json_number_at(estimate, cJSON_IsNumber(estimate) ? "" : "value"),
                 error = srd_json_number_at(estimate, "error");
    const char *mark = cJSON_IsFalse(srd_json_find(estimate, "converged")) ? "*" : "";
    if (isnan(value))
        return srd_label_print("%s", *mark ? "-*" : "");
    if (!(error > 0.0))
        return srd_label_print("%.5g%s", value, mark);
    const int last = (int)floor(log10(error / 0.995)) - 1;
    const double digits = round(error / pow(10.0, last));
    if (last >= -8 && last <= 0)
        return srd_label_print("%.*f(%.0f)%s", -last, value, digits, mark);
    const int power = (int)fmax(floor(log10(fabs(value))), last + 1);
    return srd_label_print("%.*f(%.0f)e%d%s", (int)fmin(power - last, 17), value / pow(10.0, power),
                           digits, power, mark);
}

bool srd_table_add(srd_point_table *table, const char *heading, const char *path,
                   const char *member, srd_cell *cell) {
    const srd_label whole = srd_label_print("%s%s%s", path, *path && *member ? "." : "", member);
    const cJSON *point = srd_json_find(table->document, "points")->child;
    while (point && !cell(srd_json_find(point, whole.text)).text[0])
        point = point->next;
    if (!point || table->count == SRD_MOST_COLUMNS)
        return false;
    table->at[table->count].heading = heading;
    table->at[table->count].path = whole;
    table->at[table->count++].cell = cell;
    return true;
}

/* A scan of solutes or solids has labels for its points. */
static srd_label scanned_value(const cJSON *document, const cJSON *point, const char *key) {
    const srd_label place =
        srd_label_print("scan_labels.%s.%.0f", key, srd_json_number_at(point, "index"));
    const cJSON *label = srd_json_find(document, place.text);
    const srd_label value =
        label ? srd_label_print("%s", label->valuestring)
              : srd_cell_number(srd_json_find(srd_json_find(point, "parameters"), key));
    return value.text[0] ? value : (srd_label){"none"};
}

/* Without a point, it adds the headings. */
static void add_row(srd_columns *rows, const srd_point_table *table, const cJSON *point) {
    const cJSON *key = NULL;
    cJSON_ArrayForEach (key, srd_json_find(table->document, "scan"))
        srd_columns_cell(rows, point ? scanned_value(table->document, point, key->valuestring).text
                                     : key->valuestring);
    for (size_t c = 0; c < table->count; c++) {
        const srd_label cell = table->at[c].cell(srd_json_find(point, table->at[c].path.text));
        srd_columns_cell(rows, !point ? table->at[c].heading : cell.text[0] ? cell.text : "-");
    }
    srd_columns_end_row(rows);
}

size_t srd_table_print(const srd_point_table *table, const char *title, srd_text *text) {
    const cJSON *point = NULL, *scan = srd_json_find(table->document, "scan");
    srd_columns rows = {.key_columns = (size_t)cJSON_GetArraySize(scan), table->stays_whole};
    if (table->count == 0)
        return 0;
    add_row(&rows, table, NULL);
    cJSON_ArrayForEach (point, srd_json_find(table->document, "points"))
        add_row(&rows, table, point);
    srd_text_print(text, "\n%s%s", title, *title ? "\n" : "");
    return srd_columns_print(&rows, text);
}

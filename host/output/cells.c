#include "output/cells.h"

#include <math.h>

srd_label srd_table_short_form(const cJSON *value) {
    const bool fraction = cJSON_IsNumber(value) && value->valuedouble != floor(value->valuedouble);
    return fraction ? srd_label_print("%.6g", value->valuedouble) : srd_json_plain(value);
}

void srd_table_scanned(srd_columns *table, const cJSON *document, const cJSON *point) {
    const cJSON *name = NULL;
    table->key_columns = (size_t)cJSON_GetArraySize(srd_json_find(document, "scan"));
    cJSON_ArrayForEach (name, srd_json_find(document, "scan")) {
        const srd_label value = srd_table_short_form(
            srd_json_find(srd_json_find(point, "parameters"), name->valuestring));
        srd_columns_cell(table, !point ? name->valuestring : value.text[0] ? value.text : "none");
    }
}

srd_label srd_table_deviation(const cJSON *estimate) {
    const double value = srd_json_number_at(estimate, "value"),
                 percent = 100.0 * (value / srd_json_number_at(estimate, "theory") - 1.0);
    const bool is_precise = srd_json_number_at(estimate, "error") < 0.002 * value;
    return isfinite(percent) ? srd_label_print("%+.*f %%", is_precise ? 2 : 1, percent)
                             : (srd_label){"-"};
}

/* The list of devices, and what `selftest` and `bench` share. */
#include "api/api.h"
#include "report/report.h"

bool srd_devices_to_examine(const srdcl_options *options, srd_device_list *devices,
                            srdcl_error *error) {
    if (!srd_is_choice(options->device, "auto") && !srd_is_choice(options->device, "all"))
        return srd_devices_from_options(options, devices, error);
    srd_devices_find(devices);
    size_t usable = 0;
    for (size_t i = 0; i < devices->count; i++)
        if (!devices->at[i].unusable)
            devices->at[usable++] = devices->at[i];
    devices->count = usable;
    return true;
}

bool srd_config_from_words(srdcl_config *config, const char *words, srdcl_error *error) {
    while (*words) {
        const size_t size = strcspn(words, " ");
        if (!srd_config_assign(config, srd_path_print("%.*s", (int)size, words).text, error))
            return false;
        words += size + (words[size] == ' ');
    }
    return true;
}

static char *as_json(const srd_device_list *devices, srdcl_error *error) {
    const srd_json list = srd_json_root(cJSON_CreateArray(), error);
    for (const srd_device *device = devices->at; device < devices->at + devices->count; device++) {
        const srd_json entry = srd_json_object(list, NULL);
        srd_json_string(entry, "id", device->id.text);
        srd_json_string(entry, "name", device->name.text);
        srd_json_string(entry, "platform", device->platform.text);
        srd_json_string(entry, "type", srd_device_kind_name(device->kind));
        srd_json_string(entry, "driver", device->driver.text);
        srd_json_number(entry, "compute_units", device->compute_units);
        srd_json_number(entry, "memory", (double)device->memory);
        srd_json_number(entry, "largest_buffer", (double)device->largest_buffer);
        srd_json_number(entry, "local_memory", (double)device->local_memory);
        srd_json_string(entry, "unusable", device->unusable);
    }
    return srd_json_finish(list);
}

char *srd_devices_report(srdcl_format format, srdcl_error *error) {
    srd_device_list devices;
    srd_devices_find(&devices);
    if (format == SRDCL_JSON)
        return as_json(&devices, error);
    srd_columns table = {.key_columns = 1};
    srd_text text = {0};
    SRD_ROW(&table, "id", "type", "units", "memory", "name", "platform");
    for (const srd_device *d = devices.at; d < devices.at + devices.count; d++)
        SRD_ROW(&table, d->id.text, srd_device_kind_name(d->kind), srd_exact(d->compute_units).text,
                srd_bytes_label((double)d->memory).text, d->name.text, d->platform.text,
                d->unusable ? srd_label_print("cannot be used: %s", d->unusable).text : NULL);
    srd_columns_print(&table, &text);
    if (!srd_has_usable_gpu(&devices) || devices.card_trouble.text[0]) {
        srd_text_print(&text, srd_has_usable_gpu(&devices) ? "\n" : "\nNo GPU was found.\n");
        srd_text_add_wrapped(&text, srd_driver_advice(&devices).text);
    }
    return srd_text_finish(&text, error);
}

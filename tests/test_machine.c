/* Choosing among devices, and reading the machine's limits. */
#include "support.h"

#include "base/files.h"
#include "base/system.h"
#include "engine/device.h"

#include <ftw.h>
#include <stdio.h>

enum { INTEL = 0x8086, AMD = 0x1002 };

static srd_device gpu(const char *id, const char *platform, u32 vendor, bool integrated, u64 bus) {
    return (srd_device){.id = srd_label_print("%s", id),
                        .platform = srd_label_print("%s", platform),
                        .is_integrated = integrated,
                        .vendor = vendor,
                        .bus_address = bus};
}

static void assert_chosen(const srd_device_list *found, bool all, const char *expected) {
    srd_device_list chosen;
    srd_label ids = {""};
    srd_devices_choose_best(found, all, &chosen);
    for (size_t i = 0; i < chosen.count; i++)
        ids = srd_label_print("%s%s", ids.text, chosen.at[i].id.text);
    assert_string_equal(ids.text, expected);
}

TEST(discrete_cards_come_first_and_once) {
    srd_device_list found = {{gpu("0", "Intel", INTEL, true, 0), gpu("1", "ROCm", AMD, false, 0),
                              gpu("2", "ROCm", AMD, false, 0), gpu("3", "rusticl", AMD, false, 0),
                              gpu("4", "rusticl", INTEL, true, 0)},
                             5};
    assert_chosen(&found, false, "12");
    assert_chosen(&found, true, "120");
    for (u64 i = 1; i <= 3; i++)
        found.at[i].bus_address = i;
    assert_chosen(&found, false, "123");
    found.at[3].bus_address = 2;
    assert_chosen(&found, false, "12");
    found.count = 1;
    assert_chosen(&found, false, "0");
}

static void write_under(const char *root, const char *folder, const char *name, const char *text) {
    srdcl_error error = {0};
    if (srd_folder_make(srd_path_print("%s/%s", root, folder).text, &error))
        srd_file_save(srd_path_print("%s/%s/%s", root, folder, name).text, text, &error);
    require_ok(&error);
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place) {
    (void)status, (void)kind, (void)place;
    return remove(path);
}

TEST(the_memory_limit_is_the_least_above_the_process) {
    char root[] = "cgroup-XXXXXX";
    assert_non_null(mkdtemp(root));
    assert_true(srd_group_memory_limit(root) == UINT64_MAX);
    write_under(root, "proc/self", "cgroup", "0::/slurm/job/step\n");
    write_under(root, "sys/fs/cgroup/slurm/job/step", "memory.max", "max\n");
    write_under(root, "sys/fs/cgroup/slurm/job", "memory.max", "3000\n");
    write_under(root, "sys/fs/cgroup/slurm", "memory.max", "9000\n");
    write_under(root, "sys/fs/cgroup/other", "memory.max", "10\n");
    assert_int_equal(srd_group_memory_limit(root), 3000);
    write_under(root, "proc/self", "cgroup", "5:cpu:/other\n4:memory:/job\n");
    write_under(root, "sys/fs/cgroup/memory/job", "memory.limit_in_bytes", "2000\n");
    assert_int_equal(srd_group_memory_limit(root), 2000);
    assert_int_equal(nftw(root, remove_entry, 8, FTW_DEPTH | FTW_PHYS), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(discrete_cards_come_first_and_once),
        cmocka_unit_test(the_memory_limit_is_the_least_above_the_process)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

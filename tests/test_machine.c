/* Finding, choosing and testing devices, and reading the machine's limits. */
#include "api/api.h"
#include "base/decimals.h"
#include "support.h"

#include <ftw.h>

enum { INTEL = SRD_INTEL, AMD = SRD_AMD };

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

TEST(the_self_test_has_every_feature) {
    srd_features tested = 0;
    for (size_t c = 0; c < SRD_TEST_CASES; c++) {
        srdcl_error error = {0};
        srd_test_case test;
        srd_test_case_open(&test, c, &error);
        require_ok(&error);
        tested |= test.plan.points->features | test.extra_features;
        srd_test_case_close(&test);
    }
    assert_int_equal(tested, SRD_ALL_FEATURES(|));
}

/* ---- Cards that are there, but give no device ---- */

static void put_card(const char *root, const char *slot, const char *vendor, const char *class) {
    const srd_path folder = srd_path_print("sys/bus/pci/devices/%s", slot);
    write_under(root, folder.text, "vendor", vendor);
    write_under(root, folder.text, "class", class);
}

#define ASSERT_TROUBLE(words)                                                                      \
    assert_non_null(strstr(srd_card_trouble(root, drivers, &found).text, words))
#define ASSERT_NO_TROUBLE() assert_string_equal(srd_card_trouble(root, drivers, &found).text, "")

TEST(an_nvidia_card_is_told_what_it_lacks) {
    char root[] = "cards-XXXXXX";
    srd_drivers drivers = {.has_loader = true};
    srd_device_list found = {0};
    assert_non_null(mkdtemp(root));
    unsetenv("CUDA_VISIBLE_DEVICES");
    put_card(root, "0000:00:02.0", "0x8086\n", "0x030000\n"); /* part of the processor */
    put_card(root, "0000:02:00.0", "0x1a03\n", "0x030000\n"); /* a server's console */
    put_card(root, "0000:03:00.0", "0x10de\n", "0x020000\n"); /* a network card */
    ASSERT_NO_TROUBLE();
    assert_false(srd_card_is_in_doubt(root, drivers));
    put_card(root, "0000:17:00.0", "0x10de\n", "0x030200\n");
    ASSERT_TROUBLE("--gpus all");
    write_under(root, "dev", "nvidiactl", "");
    ASSERT_TROUBLE("NVIDIA_DRIVER_CAPABILITIES=compute");
    assert_true(srd_card_is_in_doubt(root, drivers));
    drivers.has_nvidia = true;
    ASSERT_TROUBLE("nvidia-smi");
    assert_false(srd_card_is_in_doubt(root, drivers));
    setenv("CUDA_VISIBLE_DEVICES", "", 1);
    ASSERT_TROUBLE("CUDA_VISIBLE_DEVICES hides it");
    assert_true(srd_card_is_in_doubt(root, drivers));
    unsetenv("CUDA_VISIBLE_DEVICES");

    found.at[found.count++] = gpu("0", "Intel", INTEL, true, 0);
    ASSERT_TROUBLE("An NVIDIA card");
    found.at[found.count++] = gpu("1", "NVIDIA", SRD_NVIDIA, false, 0);
    ASSERT_NO_TROUBLE();
    found.at[1].unusable = "it is older than OpenCL 1.2";
    ASSERT_TROUBLE("older than OpenCL 1.2. Install a newer driver");
    assert_int_equal(nftw(root, remove_entry, 8, FTW_DEPTH | FTW_PHYS), 0);
}

TEST(so_are_other_cards_and_wsl) {
    char root[] = "cards-XXXXXX";
    srd_drivers drivers = {0};
    srd_device_list found = {0};
    assert_non_null(mkdtemp(root));
    put_card(root, "0000:03:00.0", "0x8086\n", "0x030000\n");
    ASSERT_TROUBLE("ocl-icd-libopencl1");
    drivers.has_loader = true;
    ASSERT_TROUBLE("intel-opencl-icd");
    put_card(root, "0000:04:00.0", "0x1002\n", "0x038000\n");
    ASSERT_TROUBLE("rocm-opencl-icd");
    write_under(root, "dev", "dxg", "");
    ASSERT_TROUBLE("WSL");
    found.at[found.count++] = gpu("0", "ROCm", AMD, false, 0);
    ASSERT_NO_TROUBLE();
    assert_int_equal(nftw(root, remove_entry, 8, FTW_DEPTH | FTW_PHYS), 0);
}

static void assert_as_printf(double x) {
    char ours[32] = "";
    srd_put_scientific(ours, x);
    assert_string_equal(ours, srd_label_print(" %14.7e", x).text);
    if (x < 0.0 || x > 4096.0)
        return;
    *srd_put_fixed(ours, x) = '\0';
    assert_string_equal(ours, srd_label_print(" %12.7f", x).text);
}

TEST(the_numbers_of_frames_are_those_of_printf) {
    static const double edges[] = {0, 1, 10, 4096, 0.1, 9.999999996, -0.9999999996, 2e-99, 9e98};
    for (size_t i = 0; i < SRD_COUNT(edges); i++)
        assert_as_printf(edges[i]);
    for (int i = 0; i < 20000; i++)
        assert_as_printf(sin(i) * pow(10.0, i % 23 - 12));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(discrete_cards_come_first_and_once),
        cmocka_unit_test(the_self_test_has_every_feature),
        cmocka_unit_test(an_nvidia_card_is_told_what_it_lacks),
        cmocka_unit_test(the_numbers_of_frames_are_those_of_printf),
        cmocka_unit_test(so_are_other_cards_and_wsl),
        cmocka_unit_test(the_memory_limit_is_the_least_above_the_process)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

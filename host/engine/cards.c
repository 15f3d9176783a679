/* Why a card that is present gives no OpenCL device, and how to mend that. */
#include "base/files.h"
#include "engine/device.h"

#include <glob.h>
#include <unistd.h>

typedef struct {
    bool nvidia, amd, intel, wsl;
} cards;

static bool has(const char *root, const char *path) {
    return srd_path_exists(srd_path_print("%s%s", root, path).text);
}

static bool may_use(const char *root, const char *path) {
    return access(srd_path_print("%s%s", root, path).text, R_OK | W_OK) == 0;
}

static unsigned long number_in(const char *folder, const char *name) {
    char *text =
        srd_file_read(srd_path_print("%s/%s", folder, name).text, 1 << 16, NULL, &(srdcl_error){0});
    const unsigned long number = text ? strtoul(text, NULL, 16) : 0;
    free(text);
    return number;
}

/* Intel's GPU on bus 0 is part of the processor, and no faster than it. */
static cards cards_of(const char *root) {
    enum { DISPLAY_CLASS = 0x03 };
    cards found = {has(root, "/dev/nvidia0") || has(root, "/dev/nvidiactl"), has(root, "/dev/kfd"),
                   .wsl = has(root, "/dev/dxg")};
    glob_t slots = {0};
    glob(srd_path_print("%s/sys/bus/pci/devices/*", root).text, 0, NULL, &slots);
    for (size_t i = 0; i < slots.gl_pathc; i++) {
        const char *slot = slots.gl_pathv[i];
        if (number_in(slot, "class") >> 16 != DISPLAY_CLASS)
            continue;
        const unsigned long vendor = number_in(slot, "vendor");
        found.nvidia |= vendor == SRD_NVIDIA;
        found.amd |= vendor == SRD_AMD;
        found.intel |= vendor == SRD_INTEL && !strstr(slot, "/0000:00:");
    }
    globfree(&slots);
    return found;
}

static bool hides_nvidia(void) {
    const char *visible = getenv("CUDA_VISIBLE_DEVICES");
    return visible && (!*visible || *visible == '-' || strcmp(visible, "NoDevFiles") == 0);
}

bool srd_card_is_in_doubt(const char *root, srd_drivers drivers) {
    if (drivers.has_nvidia && may_use(root, "/dev/nvidiactl") && !hides_nvidia())
        return false;
    const cards present = cards_of(root);
    return present.nvidia || present.amd || present.intel || present.wsl ||
           drivers.nvidia_failure[0];
}

static const char *nvidia_trouble(const char *root, srd_drivers drivers) {
    const bool reaches_card = may_use(root, "/dev/nvidiactl");
    if (!drivers.has_nvidia && reaches_card)
        return "its driver's OpenCL library, " SRD_NVIDIA_LIBRARY ", is missing. Start a container "
               "with NVIDIA_DRIVER_CAPABILITIES=compute,utility. Elsewhere, put that library's "
               "folder on LD_LIBRARY_PATH, or install it (on Debian: nvidia-opencl-icd).";
    if (!reaches_card && has(root, "/dev/nvidiactl"))
        return "this user may not open /dev/nvidiactl. In a cluster's job, ask for a GPU, as with "
               "--gres=gpu:1. Elsewhere, join the group that owns that file.";
    if (!reaches_card)
        return "NVIDIA's driver is not running here. Start a container with --gpus all (Apptainer: "
               "--nv). Elsewhere, install the driver with its OpenCL part (on Debian: "
               "nvidia-driver and nvidia-opencl-icd).";
    return hides_nvidia() ? "CUDA_VISIBLE_DEVICES hides it. Unset that, or ask the queue for a GPU."
                          : "its driver offers no OpenCL device. Check CUDA_VISIBLE_DEVICES, and "
                            "that nvidia-smi works: after an update, the driver needs a reboot.";
}

static const char *amd_trouble(const char *root) {
    return has(root, "/dev/kfd") && !may_use(root, "/dev/kfd")
               ? "this user may not open /dev/kfd. Join the groups render and video."
               : "no OpenCL driver offers it. Install rocm-opencl-icd, or mesa-opencl-icd and set "
                 "RUSTICL_ENABLE=radeonsi. Start a container with --device /dev/kfd --device "
                 "/dev/dri.";
}

static srd_advice_text trouble_of(const char *card, const char *cause, const char *cure) {
    srd_advice_text advice;
    snprintf(advice.text, sizeof advice.text, "%s is present, but cannot be used: %s%s", card,
             cause, cure);
    return advice;
}

srd_advice_text srd_card_trouble(const char *root, srd_drivers drivers,
                                 const srd_device_list *found) {
    static const char no_loader[] = "the OpenCL loader, libOpenCL.so.1, is missing. Install it (on "
                                    "Debian: ocl-icd-libopencl1).";
    cards left = cards_of(root);
    const srd_device *refused = NULL;
    for (const srd_device *gpu = found->at; gpu < found->at + found->count; gpu++) {
        if (gpu->kind != SRD_DEVICE_GPU)
            continue;
        if (!gpu->unusable && !gpu->is_integrated)
            return (srd_advice_text){""};
        refused = gpu->unusable ? gpu : refused;
        left.nvidia &= gpu->vendor != SRD_NVIDIA;
        left.amd &= gpu->vendor != SRD_AMD;
        left.wsl = false;
    }
    if (refused)
        return trouble_of(refused->name.text, refused->unusable,
                          ". Install a newer driver, or end the job that holds the card.");
    if (left.wsl)
        return trouble_of("A GPU", "this is WSL, where NVIDIA's driver has no OpenCL. ",
                          "Run srdcl under Linux itself, or for an Intel GPU install "
                          "intel-opencl-icd.");
    if (drivers.nvidia_failure[0])
        return trouble_of("NVIDIA's OpenCL driver", drivers.nvidia_failure,
                          ". Install the whole driver again, or put the folder that has all its "
                          "libraries on LD_LIBRARY_PATH.");
    if (left.nvidia)
        return trouble_of("An NVIDIA card", nvidia_trouble(root, drivers), "");
    if (left.amd)
        return trouble_of("An AMD GPU", drivers.has_loader ? amd_trouble(root) : no_loader, "");
    if (left.intel)
        return trouble_of("An Intel card",
                          drivers.has_loader ? "no OpenCL driver offers it. Install "
                                               "intel-opencl-icd, and join the group render."
                                             : no_loader,
                          "");
    return (srd_advice_text){""};
}

/* Some folders refuse new files whatever their permissions say, so one is made. */
static bool takes_files(const char *folder) {
    srd_path probe = srd_path_print("%s/srdcl-XXXXXX", folder);
    const int descriptor = mkstemp(probe.text);
    if (descriptor < 0)
        return false;
    unlink(probe.text);
    close(descriptor);
    return true;
}

srd_advice_text srd_pocl_cache_advice(void) {
    const char *folder = getenv("POCL_CACHE_DIR");
    srd_advice_text advice = {""};
    if (folder && *folder && !takes_files(folder))
        snprintf(
            advice.text, sizeof advice.text,
            "POCL_CACHE_DIR is %s, which cannot be written, and PoCL does not work without its "
            "cache. Unset it, or name a folder of your own.",
            srd_excerpt(folder).text);
    return advice;
}

srd_advice_text srd_driver_advice(const srd_device_list *list) {
    static const srd_advice_text install = {
        "To use a GPU, install its OpenCL driver. On Debian: nvidia-opencl-icd for NVIDIA (on "
        "Ubuntu it comes with the NVIDIA driver), rocm-opencl-icd or mesa-opencl-icd for AMD, "
        "intel-opencl-icd for Intel. For a CPU: pocl-opencl-icd, which must be able to write in "
        "~/.cache or XDG_CACHE_HOME."};
    static const srd_advice_text no_card = {
        "NVIDIA's OpenCL driver is installed, but sees no card. Start a container with --gpus all, "
        "or ask a cluster's queue for a GPU. nvidia-smi should then list it."};
    const srd_advice_text mend = srd_pocl_cache_advice();
    if (srd_driver_is_inherited())
        return (srd_advice_text){SRD_FORK_ADVICE};
    if (list->card_trouble.text[0])
        return list->card_trouble;
    return mend.text[0] ? mend : srd_drivers_load().has_nvidia ? no_card : install;
}

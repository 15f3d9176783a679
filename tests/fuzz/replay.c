/* Stands in for libFuzzer: runs a harness on the files that are named. */
#include "base/files.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

int main(int count, char **paths) {
    for (int i = 1; i < count; i++) {
        srdcl_error error = {0};
        size_t size = 0;
        char *bytes = srd_file_read(paths[i], 1 << 20, &size, &error);
        if (!bytes) {
            puts(error.message);
            return 1;
        }
        LLVMFuzzerTestOneInput((const uint8_t *)bytes, size);
        free(bytes);
    }
    return count > 1 ? 0 : 1;
}

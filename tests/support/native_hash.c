/* Prints the hash of a short native run. It needs neither OpenCL nor cJSON, so it can be built for
 * another processor with a bare cross-compiler. */
#include "engine/batch.h"
#include "engine/native.h"

#include <stdio.h>

int main(void) {
    const srd_point point = {.thermostat = 1,
                             .walls = 1,
                             .force_kind = SRD_FORCE_SINE,
                             .box = {3, 4, 5},
                             .alpha = 130,
                             .tau = 1,
                             .kT = 1,
                             .mean_free_path = 1,
                             .force_amplitude = 0.1,
                             .grid_shift = true,
                             .dimensions = 3,
                             .cells = 60,
                             .particles = 300};
    const srd_device device = srd_native_device();
    srdcl_error error = {0};
    srd_census census = {0};
    srd_batch batch = {0};
    srd_backend *backend = srd_native_open(&device, &error);
    if (backend &&
        srd_batch_open(&batch, backend, (srd_method){SRD_DIRECT_CPU, 0, false, true}, &point, 0, 1,
                       NULL, &error) &&
        srd_batch_advance(&batch, 50, &error))
        srd_census_take(batch.engine, batch.replicas, batch.piece, &census, &error);
    printf("%016llx%s\n", (unsigned long long)census.hash, error.message);
    srd_batch_close(&batch);
    if (backend)
        backend->close(backend);
    return (int)error.status;
}

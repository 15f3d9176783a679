/* Prints the hash of a short native run. It calls neither OpenCL nor cJSON, so it can be built for
 * another processor with a bare cross-compiler. */
#include "config/config.h"
#include "engine/engine.h"
#include "engine/native_kernels.h"

#include <stdio.h>

int main(void) {
    srd_point point = srd_default_point();
    memcpy(point.box, (const u32[]){3, 4, 5}, sizeof point.box);
    point.mean_free_path = 1;
    point.dimensions = 3;
    point.cells = 60;
    point.particles = 300;
    srd_point_set(&point, srd_key_named("thermostat"), 1);
    srd_point_set(&point, srd_key_named("walls.kind"), 1);
    srd_point_set(&point, srd_key_named("force.kind"), SRD_FORCE_SINE);
    srd_point_set(&point, srd_key_named("force.amplitude"), 0.1);
    srd_point_derive(&point);
    const srd_device device = srd_native_device();
    srdcl_error error = {0};
    srd_particle_totals totals = {0};
    srd_batch batch = {0};
    srd_backend *backend = srd_native_open(&device, &error);
    if (backend &&
        srd_batch_open(&batch, backend, (srd_method){SRD_DIRECT_CPU, 0, false, true}, &point, 0, 1,
                       NULL, &error) &&
        srd_batch_advance(&batch, 50, &error))
        srd_totals_take(batch.engine, &batch.point, batch.replicas, &totals, &error);
    printf("%016llx%s\n", (unsigned long long)totals.hash, error.message);
    srd_batch_close(&batch);
    srd_backend_close(backend);
    return (int)error.status;
}

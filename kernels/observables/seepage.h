/* The flow past solids: how far the fluid moves, its energy, and the momentum that they take. */
#ifndef SRD_KERNELS_OBSERVABLES_SEEPAGE_H
#define SRD_KERNELS_OBSERVABLES_SEEPAGE_H
#include "kernels/rules/angular_momentum.h"

enum { SRD_SEEPAGE = 131072 };

/* A collision has only the first three. */
enum {
    SRD_DRAG_CHANNEL = 0,
    SRD_TRAVEL_CHANNEL = 3,
    SRD_SEEPAGE_SQUARES_CHANNEL = 6,
    SRD_SEEPAGE_CHANNELS
};

/* Between plates, a collision says what share of its virtual mass belongs to the solids. That takes
 * a field that the rule leaves free. */
#define SRD_SOLID_SHARE(features)                                                                  \
    (((features) & (SRD_ANGULAR_MOMENTUM | SRD_ANDERSEN)) == SRD_ANGULAR_MOMENTUM                  \
         ? SRD_EXPANSION + 1                                                                       \
         : SRD_THERMOSTAT_END)
#define SRD_SEEPAGE_END(features) ((features)&SRD_CLOSED_AXIS ? SRD_SOLID_SHARE(features) + 1 : 0)

typedef srd_no_constants srd_seepage;

#ifdef SRD_KERNEL_CODE

SRD_INLINE void seepage_decide(const srd_seepage *own UNUSED, u32 features, const srd_cell *cell,
                               word *fields) {
    if (!(features & SRD_CLOSED_AXIS))
        return;
    const word share = real_bits(cell->solid_mass *
                                 real_reciprocal(real_at_least(cell->virtual_body.mass, 1e-12f)));
    if (SRD_SOLID_SHARE(features) == SRD_THERMOSTAT_END)
        fields[SRD_THERMOSTAT_END] = share;
    else
        fields[SRD_EXPANSION + 1] = share;
}

/* A cell's kicks cancel, but for what its virtual particles take. */
SRD_INLINE void seepage_in_collision(const srd_seepage *own UNUSED, srd_context in,
                                     const srd_particle *particle UNUSED, srd_encounter encounter,
                                     srd_channels channels) {
    const word *fields = encounter.fields;
    real share = real_of(1.0f);
    if (in.features & SRD_CLOSED_AXIS)
        share = real_from_bits(SRD_SOLID_SHARE(in.features) == SRD_THERMOSTAT_END
                                   ? fields[SRD_THERMOSTAT_END]
                                   : fields[SRD_EXPANSION + 1]);
    FOR_AXES (k)
        channel_add(channels, SRD_DRAG_CHANNEL, k, encounter.kick.at[k], -share);
}

SRD_INLINE void seepage_on_path(const srd_seepage *own UNUSED, const srd_path *path,
                                srd_channels channels) {
    const real one = real_of(1.0f);
    FOR_AXES (k) {
        channel_add(channels, SRD_DRAG_CHANNEL, k, path->given_to_solids.at[k], one);
        channel_add(channels, SRD_TRAVEL_CHANNEL, k, path->travel.at[k], one);
    }
    channel_add(channels, SRD_SEEPAGE_SQUARES_CHANNEL, 0,
                vec3_dot(path->start.velocity, path->start.velocity), one);
}

#endif
#endif

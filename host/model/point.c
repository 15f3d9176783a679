#include "model/point.h"

/* No particle of a fluid in equilibrium comes near 16; a driven one needs
 * room for its flow, and without a thermostat for its heating too. */
double srd_speed_limit(const srd_point *point) {
    if (point->scheme.speed_limit > 0.0)
        return point->scheme.speed_limit;
    const double flow =
        (point->formulas.peak_flow + fabs(point->traits.shear_rate)) / sqrt(point->kT);
    double limit =
        fmax(12.0 + 2.0 * (isfinite(flow) ? flow : 26.0), 2.0 * point->initial.top_speed);
    if (flow > 0.0 && !point->traits.holds_temperature)
        limit *= 4.0;
    return srd_power_above(fmin(limit, 65536.0));
}

bool srd_box_is_binary(const srd_point *point) {
    const bool keeps_precision = point->mean_free_path * srd_speed_limit(point) <= 1024.0;
    return !srd_has_walls(point) && !srd_has_solids(point) &&
           (point->cells & (point->cells - 1)) == 0 && keeps_precision;
}

/* Streaming needs room for four box lengths, and in a binary box for the longest flight. */
u32 srd_place_bits(const srd_point *point) {
    const double flight =
        srd_box_is_binary(point) ? (float)point->mean_free_path * srd_speed_limit(point) : 0.0;
    return 30 - (u32)ilogb(srd_power_above(fmax(srd_longest_side(point), flight)));
}

void srd_device_box(const srd_point *point, u32 *box) {
    box[1] = 1;
    for (u32 axis = 0; axis < point->dimensions; axis++)
        box[srd_device_axis(point, axis)] = point->box[axis];
}

u32 srd_coordinate_of(const srd_point *point, u32 place_bits, u32 axis, double position) {
    const bool is_closed = srd_has_walls(point) && axis == point->dimensions - 1;
    const double side = point->box[axis], size = (double)(1U << place_bits);
    return (u32)fmin((is_closed ? position : srd_wrap(position, side)) * size, side * size - 1.0);
}

u32 srd_flow_step(const srd_point *point, u32 axis) {
    const double side = point->box[axis], cell_size = ldexp(1.0, (int)srd_place_bits(point));
    const double step = srd_wrap(point->flow[axis] * point->tau, side);
    return (u32)(llround(step * cell_size) % llround(side * cell_size));
}

srd_exact_kick srd_exact_kick_of(double size) {
    const double steps = size / SRD_KICK_STEP;
    return (srd_exact_kick){(float)(floor(steps) * SRD_KICK_STEP),
                            (u32)fmin(0x1p32 * (steps - floor(steps)), UINT32_MAX)};
}

srd_units srd_units_of(const srd_core *core) {
    const double limit = core->speed_limit_squared;
    return (srd_units){core->momentum_quantum, core->square_quantum, 0x1p-34 * sqrt(limit),
                       0x1p-34 * limit};
}

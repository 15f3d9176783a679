/* The lags and intervals at which a point's observables are sampled. */
#include "model/theory.h"

static u32 power_between(double x, double low, double high) {
    return (u32)srd_power_above(srd_clamp(x, low, high));
}

/* The longest lag that a window and its check could need. */
static double longest_lag(const srd_point *point, srd_coefficient coefficient) {
    const double memory = srd_memory_steps(point, coefficient);
    if (!isfinite(memory))
        return 0.0;
    const bool has_tail = srd_tail_fraction(point, coefficient, 1.0) > 1e-4;
    return fmax(32.0 * memory, has_tail ? 16.0 * srd_slowest_mode_steps(point, coefficient) : 0.0);
}

/* A displacement's noise does not grow with the lag, so it goes to long lags as soon as the
 * replicas together have 16 origins for them. */
static srd_origins origins_of(const srd_point *point) {
    const double memory = srd_memory_steps(point, SRD_SELF_DIFFUSION);
    const double shortest =
        fmax(isfinite(memory) ? 16.0 * memory : 0.0, (double)point->window + 1.0);
    const double longest = longest_lag(point, SRD_SELF_DIFFUSION);
    const u32 least = power_between(shortest, 16, 16384);
    if (!(point->features & SRD_DISPLACEMENT))
        return (srd_origins){least, 0,
                             power_between(fmin(longest, 4096.0), fmax(32.0, least), 16384)};
    const u32 early = power_between(fmax(2.0 * longest, 16.0 * srd_compression_steps(point)),
                                    fmax(64.0, 4.0 * least), SRD_LONGEST_SPACING / 2.0);
    return (srd_origins){point->replicas >= 16 ? early : least, early, 2 * early,
                         power_between(32.0 / (double)point->replicas, 2, 32)};
}

srd_sampling srd_sampling_reaching(const srd_point *point, double least_reach) {
    const double relaxation = point->formulas.relaxation_time / point->tau;
    double reach =
        fmax(longest_lag(point, SRD_VISCOSITY), longest_lag(point, SRD_THERMAL_DIFFUSIVITY));
    if (point->features & SRD_NORMAL_STRESS)
        reach = fmax(reach, fmax(longest_lag(point, SRD_LONGITUDINAL_VISCOSITY),
                                 longest_lag(point, SRD_BULK_VISCOSITY)));
    if (srd_has_short_path(point))
        reach = fmax(reach, isfinite(relaxation) ? fmax(1000.0, 32.0 * relaxation) : 0.0);
    reach = fmax(reach, fmax(least_reach, (double)point->window));
    srd_sampling sampling = {.lag_levels = 2, .origins = origins_of(point)};
    while (sampling.lag_levels < 8 && 63.0 * pow(4.0, sampling.lag_levels - 1) < reach)
        sampling.lag_levels++;
    /* A sheared fluid's profile is only a check. */
    sampling.sample_every =
        (point->features & SRD_SHEAR) ? 32 : power_between(srd_flow_steps(point) / 32.0, 1, 16);
    if (point->traits.frame_steps)
        sampling.sample_every =
            power_between((double)point->traits.frame_steps / 16.0, 1, sampling.sample_every);
    sampling.relaxation_stride =
        (u32)srd_clamp(isfinite(relaxation) ? relaxation / 8.0 : 1, 1, 1e6);
    return sampling;
}

srd_sampling srd_sampling_of(const srd_point *point) {
    return point->scheme.is_fixed
               ? point->scheme.sampling
               : srd_sampling_reaching(point, 24.0 * srd_compression_steps(point));
}

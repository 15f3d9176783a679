/* What closed formulas say of a point's fluid: its coefficients, and the time scales and sizes that
 * follow from them. */
#include "model/theory.h"

/* ---- Coefficients ---- */

/* A correlation that keeps 1 - r of itself in each step is a geometric series. With half of its
 * first term, it sums to 1 / r - 1 / 2. */
double srd_kinetic_sum(const srd_point *point, double loss) {
    return loss <= 0.0 ? INFINITY : point->kT * point->tau * (1.0 / loss - 0.5);
}

double srd_theory_kinetic(const srd_point *point, srd_coefficient coefficient) {
    const srd_formulas *all = &point->formulas;
    const double d = point->dimensions, sum = srd_kinetic_sum(point, all->loss[coefficient]);
    if (coefficient != SRD_BULK_VISCOSITY && coefficient != SRD_LONGITUDINAL_VISCOSITY)
        return sum;
    const double of_energy =
        all->energy_loss > 0.0 ? 2.0 / d * srd_kinetic_sum(point, all->energy_loss) : 0.0;
    return of_energy + (coefficient == SRD_BULK_VISCOSITY ? 0.0 : 2.0 * (d - 1.0) / d * sum);
}

double srd_theory(const srd_point *point, srd_coefficient coefficient) {
    return srd_theory_kinetic(point, coefficient) + point->formulas.collisional[coefficient];
}

/* A cell of n particles has n - 1 velocities relative to its mean, or none if it is empty. The
 * Poisson mean of that, over M, is (M - 1 + exp(-M)) / M. */
double srd_colliding_fraction(const srd_point *point) {
    const double m = srd_occupancy(point);
    return (m + expm1(-m)) / m;
}

/* Weights are built outwards from the mode, where none can overflow. */
double srd_poisson_mean(const srd_point *point, srd_cell_term *term) {
    const double m = srd_occupancy(point);
    const long mode = (long)m, reach = 40 + (long)(10.0 * sqrt(m));
    double total = 0, sum = 0, weight = 1;
    for (long n = mode; n <= mode + reach; n++) {
        total += weight;
        sum += weight * term(point, (double)n);
        weight *= m / ((double)n + 1.0);
    }
    weight = 1;
    for (long n = mode - 1; n >= 0 && n >= mode - reach; n--) {
        weight *= ((double)n + 1.0) / m;
        total += weight;
        sum += weight * term(point, (double)n);
    }
    return sum / total;
}

/* ---- Scales ---- */

double srd_decay_steps(double loss) {
    const double kept = fabs(1.0 - loss);
    return kept >= 1.0 ? INFINITY : -1.0 / log(fmax(kept, 0.05));
}

double srd_memory_steps(const srd_point *point, srd_coefficient coefficient) {
    return srd_decay_steps(point->formulas.loss[coefficient]);
}

double srd_slow_memory_steps(const srd_point *point, srd_coefficient coefficient) {
    return fmax(srd_memory_steps(point, coefficient), point->formulas.slow_steps[coefficient]);
}

/* Mode coupling: a pair of hydrodynamic modes of wave number k adds weight kT / N to the flux
 * correlation, and decays as exp(-damping k^2 n). */
typedef struct {
    double weight, damping;
} mode_pair;

/* The weights of a pair of shear waves, averaged over their direction; mode_coupling.c derives
 * them. */
static double weight_of(const srd_point *point, srd_coefficient coefficient) {
    const double d = point->dimensions, shear = (d * d - 2.0) / (d * (d + 2.0));
    /* A thermostat cannot reach the energy of long waves. */
    const double bulk = point->traits.holds_temperature ? (2.0 * d - 1.0) / (d * d) : 0.0;
    if (coefficient == SRD_BULK_VISCOSITY || coefficient == SRD_LONGITUDINAL_VISCOSITY)
        return bulk + (coefficient == SRD_BULK_VISCOSITY ? 0.0 : 2.0 * (d - 1.0) / d * shear);
    return coefficient == SRD_VISCOSITY ? shear : (d - 1.0) / d;
}

/* What damps the wave that a shear wave pairs with. */
static srd_coefficient partner_of(srd_coefficient coefficient) {
    return srd_is_viscosity(coefficient) ? SRD_VISCOSITY : coefficient;
}

static mode_pair modes_of(const srd_point *point, srd_coefficient coefficient) {
    const double damping =
        srd_theory(point, SRD_VISCOSITY) + srd_theory(point, partner_of(coefficient));
    return (mode_pair){weight_of(point, coefficient), damping * point->tau};
}

double srd_slowest_mode_steps(const srd_point *point, srd_coefficient coefficient) {
    return srd_square(srd_longest_side(point) / (2.0 * SRD_PI)) /
           modes_of(point, coefficient).damping;
}

/* The sum of exp(-spread k^2) over the box's wave vectors other than 0. */
static double mode_sum(const srd_point *point, double spread) {
    double product = 1.0;
    for (u32 axis = 0; axis < point->dimensions; axis++) {
        const double x = spread * srd_square(2.0 * SRD_PI / point->box[axis]);
        product *= x < 1.0 ? sqrt(SRD_PI / x) : 1.0 + 2.0 * (exp(-x) + exp(-4.0 * x));
    }
    return product - 1.0;
}

double srd_tail_fraction(const srd_point *point, srd_coefficient coefficient, double lag) {
    const mode_pair modes = modes_of(point, coefficient);
    if (!isfinite(modes.damping))
        return 0.0;
    /* Modes shorter than the flight between two randomising collisions are not hydrodynamic. */
    const double first = fmax(lag, 2.0 * srd_memory_steps(point, coefficient));
    const double last = first + 12.0 * srd_slowest_mode_steps(point, coefficient), growth = 1.25;
    double sum = 0;
    for (int i = 0; first * pow(growth, i) < last; i++) {
        const double t = first * pow(growth, i + 0.5);
        sum += mode_sum(point, modes.damping * t) * t * log(growth);
    }
    return modes.weight * point->kT * point->tau / point->particles * sum /
           srd_theory(point, coefficient);
}

/* How far a diffusivity has spread things after t steps, as the box's waves feel it. Its kinetic
 * part starts as free flight, and long flights lose a correlation that alternates in sign. Its
 * collisional part damps short waves less than k^2 says. */
static double spread_after(const srd_point *point, srd_coefficient q, double t) {
    const double path = point->mean_free_path, loss = point->formulas.loss[q];
    const double smooth = exp(-srd_square(4.0 * SRD_PI * path / srd_longest_side(point)));
    const double memory = srd_decay_steps(fmin(loss, 1.0));
    const double kinetic = srd_kinetic_sum(point, loss > 1.0 ? 1.0 + (loss - 1.0) * smooth : loss);
    return point->tau * (kinetic * (t + memory * expm1(-t / memory)) +
                         FIT_SHORT_WAVE_DAMPING * point->formulas.collisional[q] * t);
}

/* A residual sum has no main decay to hide the early tail, so this follows it from the first
 * collision. Sound carries some weight too. */
static double wave_term(const srd_point *point, srd_coefficient q, double t) {
    const double spread =
        spread_after(point, SRD_VISCOSITY, t) + spread_after(point, partner_of(q), t);
    const double coupled = -expm1(-t / srd_memory_steps(point, q));
    return FIT_TAIL_WITH_SOUND * modes_of(point, q).weight * coupled * mode_sum(point, spread) /
           point->particles;
}

static double wave_fraction(const srd_point *point, srd_coefficient q, double lag) {
    const double first = lag + 0.5, growth = 1.25;
    const double last =
        first + 20.0 * srd_slowest_mode_steps(point, q) + 4.0 * srd_memory_steps(point, q);
    double sum = 0;
    for (int i = 0; i < 200 && first * pow(growth, i) < last; i++) {
        const double t = first * pow(growth, i + 0.5);
        sum += wave_term(point, q, t) * t * log(growth);
    }
    return isfinite(sum) ? sum * point->kT * point->tau / srd_theory(point, q) : 0.0;
}

/* Particles that have met are likely to meet again, until they have drifted apart. A fixed grid
 * remembers them for longer. */
static double meeting_fraction(const srd_point *point, double lag) {
    const double m = srd_occupancy(point), spread = spread_after(point, SRD_SELF_DIFFUSION, lag);
    const double stay =
        fmin(FIT_SAME_CELL_STAY / point->mean_free_path, FIT_SAME_CELL_LONGEST_STAY);
    const double near = pow(1.0 + spread / FIT_NEIGHBOURS_SPREAD, -0.5 * point->dimensions) *
                        exp(-(point->grid_shift ? FIT_PARTING_SHIFTED : FIT_PARTING_FIXED) *
                            spread * srd_square(2.0 * SRD_PI / srd_longest_side(point)));
    return ((point->grid_shift ? FIT_NEIGHBOURS_SHIFTED : FIT_NEIGHBOURS_FIXED) * near +
            FIT_SAME_CELL * exp(-lag / stay)) /
           fmax(m, 2.0);
}

/* In a plane, turns by plus or minus one angle bring many a particle back to where it was. */
static double return_fraction(const srd_point *point, double lag) {
    const double loss = fmax(point->formulas.loss[SRD_VISCOSITY], 1.0);
    const double chance = 2.0 / (8.0 * SRD_PI * spread_after(point, SRD_SELF_DIFFUSION, lag));
    return point->dimensions == 2 ? fmin(chance, FIT_PLANE_RETURN) *
                                        exp(-lag / (FIT_PLANE_RETURN_STEPS + srd_decay_steps(loss)))
                                  : 0.0;
}

/* With angular momentum, a fluid is half as viscous, so its tail is four times as large a part of
 * it. To sum all of that would take most of the run. The closing was checked for these fluids. */
bool srd_closes_flow_tail(const srd_point *point, srd_coefficient coefficient) {
    return coefficient == SRD_VISCOSITY && SRD_RIGID_RESIDUALS(point->features) && !point->window &&
           point->dimensions == 3 && point->grid_shift && srd_has_short_path(point) &&
           point->mean_free_path > 0.0099 && srd_occupancy(point) > 4.9 &&
           srd_shortest_side(point) >= 4 && srd_longest_side(point) < 2 * srd_shortest_side(point);
}

double srd_residual_tail_fraction(const srd_point *point, srd_coefficient q, double lag) {
    const double unclosed = srd_closes_flow_tail(point, q) ? FIT_UNCLOSED_TAIL : 1.0;
    return unclosed * wave_fraction(point, q, lag) + meeting_fraction(point, lag) +
           return_fraction(point, lag) +
           FIT_SLOW_RESIDUAL * point->formulas.slow_fraction[q] *
               exp(-FIT_SLOW_RESIDUAL_RATE * lag / srd_slow_memory_steps(point, q));
}

/* The long waves of a slender or flat box have few particles behind them, and so weigh too much. */
static double thin_box_excess(const srd_point *point, srd_coefficient coefficient) {
    if (srd_longest_side(point) < 2 * srd_shortest_side(point))
        return 0.0;
    srd_point cube = *point;
    cube.cells = 1;
    for (u32 axis = 0; axis < point->dimensions; axis++)
        cube.cells *= cube.box[axis] = srd_shortest_side(point);
    /* Only the box changes, so the occupancy is kept and the 1 / N of each wave is put right. */
    const double fewer = (double)point->cells / cube.cells;
    cube.cells = point->cells;
    return fmax(srd_tail_fraction(point, coefficient, 1.0) -
                    fewer * srd_tail_fraction(&cube, coefficient, 1.0),
                0.0);
}

/* What the box lacks of an infinite one's long waves; negative if it has too much. */
static double long_wave_fraction(const srd_point *point, srd_coefficient coefficient) {
    const mode_pair modes = modes_of(point, coefficient);
    const double side = srd_shortest_side(point);
    /* Over the waves of a periodic cube, the sum of 4 pi L / (V k^2) falls short of its integral by
     * this number. In 2D there is no limit, so the measure is what one doubling of the box adds. */
    const double cubic_lattice_sum = 2.837;
    const double missing = point->dimensions == 3 ? cubic_lattice_sum / (4.0 * SRD_PI * side)
                                                  : log(2.0) / (2.0 * SRD_PI);
    /* Waves that one flight crosses are not hydrodynamic, so a box that small lacks little. */
    const double smooth = exp(-0.5 * srd_square(2.0 * SRD_PI * point->mean_free_path / side));
    const double hydrodynamic =
        smooth * modes.weight * point->kT * point->tau * missing /
        (srd_occupancy(point) * modes.damping * srd_theory(point, coefficient));
    return isfinite(hydrodynamic) ? hydrodynamic - thin_box_excess(point, coefficient) : 0.0;
}

double srd_thin_box_fraction(const srd_point *point, srd_coefficient coefficient) {
    return fmax(-long_wave_fraction(point, coefficient), 0.0);
}

double srd_kinetic_stress_variance(const srd_point *point, srd_coefficient viscosity) {
    const double d = point->dimensions, of_mean = point->traits.holds_temperature ? 2.0 / d : 0.0;
    if (viscosity == SRD_VISCOSITY)
        return 1.0;
    return of_mean + (viscosity == SRD_LONGITUDINAL_VISCOSITY ? 2.0 * (d - 1.0) / d : 0.0);
}

/* A fixed momentum takes one particle's worth from the kinetic stress, but nothing from what the
 * collisions remove. So the loss r grows by 1 / N, and the 1 / r in the kinetic viscosity falls. */
static double faster_loss_fraction(const srd_point *point, srd_coefficient viscosity) {
    const double of_loss =
        srd_theory_kinetic(point, viscosity) +
        0.5 * srd_kinetic_stress_variance(point, viscosity) * point->kT * point->tau;
    const double theory = srd_theory(point, viscosity);
    return isnormal(theory) ? of_loss / (theory * point->particles) : 0.0;
}

/* Collisions move heat with the cells' mean velocities, of which a fixed momentum takes one. */
double srd_fixed_totals_fraction(const srd_point *point, srd_coefficient coefficient) {
    if (coefficient != SRD_THERMAL_DIFFUSIVITY)
        return 1.0 / point->particles +
               (srd_is_viscosity(coefficient) ? faster_loss_fraction(point, coefficient) : 0.0);
    return 4.0 / point->particles +
           point->formulas.collisional[coefficient] / srd_theory(point, coefficient) / point->cells;
}

double srd_box_fraction(const srd_point *point, srd_coefficient coefficient, bool is_plain) {
    return fabs(long_wave_fraction(point, coefficient)) +
           (is_plain ? srd_fixed_totals_fraction(point, coefficient) : 0.0);
}

/* Where particles stay in their cells for many steps, momentum finds its way round the emptier
 * ones. */
double srd_viscosity_excess(const srd_point *point) {
    const double of_rule =
        (point->features & SRD_ANGULAR_MOMENTUM) ? FIT_EXCESS_WITH_SPIN : FIT_EXCESS;
    const double frozen = 1.0 / (1.0 + srd_square(point->mean_free_path / FIT_EXCESS_PATH));
    const double excess = (of_rule + (point->dimensions == 2 ? FIT_EXCESS_IN_PLANE : 0.0)) *
                          frozen / fmax(srd_occupancy(point), 1.0);
    const double theory = srd_theory(point, SRD_VISCOSITY);
    return isnormal(theory) ? excess * point->formulas.collisional[SRD_VISCOSITY] / theory : 0.0;
}

/* Momentum cannot find its way round an empty cell there, which lowers the collisional part. And
 * the few waves that are left weigh more, which raises the kinetic one. The last two terms are for
 * the fixed momentum. */
double srd_narrow_box_fraction(const srd_point *point) {
    static const double weight_of_side[] = {0.0, 1.0, FIT_SIDE_OF_TWO, FIT_SIDE_OF_THREE};
    const double viscosity = srd_theory(point, SRD_VISCOSITY), m = fmax(srd_occupancy(point), 1.0);
    const double by_cells = FIT_NARROW_BY_CELLS * point->formulas.collisional[SRD_VISCOSITY] /
                            (viscosity * m),
                 by_waves = FIT_NARROW_BY_WAVES * point->kT / (m * viscosity * viscosity);
    double weight = 0;
    for (u32 axis = 0; axis < point->dimensions; axis++)
        weight +=
            point->box[axis] < SRD_COUNT(weight_of_side) ? weight_of_side[point->box[axis]] : 0.0;
    return weight * (point->dimensions == 2 ? 2.0 : 1.0) * fmax(by_cells, by_waves) +
           FIT_FEW_PARTICLES / point->particles + faster_loss_fraction(point, SRD_VISCOSITY);
}

double srd_compression_steps(const srd_point *point) {
    return point->formulas.collisional[SRD_LONGITUDINAL_VISCOSITY] / (point->kT * point->tau);
}

/* Sound must die away, and then heat. In a thick fluid, pressure only creeps against
 * the viscosity. */
double srd_spreading_steps(const srd_point *point) {
    const double viscosity = srd_theory(point, SRD_VISCOSITY);
    const double slowest = fmin(0.5 * viscosity, srd_theory(point, SRD_THERMAL_DIFFUSIVITY));
    return fmax(srd_square(srd_longest_side(point) / (2.0 * SRD_PI)) / (slowest * point->tau),
                2.0 * point->formulas.collisional[SRD_VISCOSITY] / (point->kT * point->tau));
}

double srd_mixing_steps(const srd_point *point) {
    return fmax(FIT_MIXING_SPREAD / (srd_theory(point, SRD_SELF_DIFFUSION) * point->tau),
                FIT_MIXING_FLIGHT / point->mean_free_path);
}

/* Collisions act on all particles but one in each occupied cell, and the count of those cells
 * fluctuates. The grid shift averages over part of that. */
double srd_unmixed_fraction(const srd_point *point, double steps) {
    const double m = srd_occupancy(point), empty = exp(-m);
    const double variance = empty * (1.0 - (1.0 + m) * empty) / point->cells *
                            (point->grid_shift ? pow(2.0 / 3.0, point->dimensions) : 1.0);
    return sqrt(variance * fmin(1.0, 2.0 * srd_mixing_steps(point) / steps) /
                (double)point->replicas) /
           (m + expm1(-m));
}

static double flow_wave_number(const srd_point *point) {
    return (srd_has_walls(point) ? 1.0 : 2.0) * SRD_PI / srd_height(point);
}

/* The flow settles in the widest pores, and the pressure must spread through the narrow ones: by
 * Darcy's law, and in a rare fluid by flights from wall to wall. */
static double porous_flow_steps(const srd_point *point) {
    const double viscosity = srd_theory(point, SRD_VISCOSITY),
                 wave = srd_square(srd_longest_side(point) / (2.0 * SRD_PI));
    const double spread =
        point->kT * point->pores.area / viscosity +
        fmin(srd_theory(point, SRD_SELF_DIFFUSION), sqrt(point->kT * point->pores.area));
    return (point->pores.slow_area / viscosity + 2.0 * wave / spread) / point->tau;
}

double srd_flow_steps(const srd_point *point) {
    const double viscous = isnormal(point->pores.area)
                               ? porous_flow_steps(point)
                               : 1.0 / (srd_theory(point, SRD_VISCOSITY) * point->tau *
                                        srd_square(flow_wave_number(point)));
    return fmax(fmax(viscous, 1.0), fmin(srd_memory_steps(point, SRD_VISCOSITY), 1e4));
}

double srd_stress_flight(const srd_point *point) {
    return point->mean_free_path / point->formulas.loss[SRD_VISCOSITY];
}

double srd_knudsen_number(const srd_point *point) {
    const double flight = srd_stress_flight(point) - 0.5 * point->mean_free_path;
    return fmax(flight, 0.5 * point->mean_free_path) * flow_wave_number(point) / SRD_PI;
}

double srd_mach_number(const srd_point *point, double speed) {
    const double stiffness =
        point->traits.holds_temperature ? 1.0 : (point->dimensions + 2.0) / point->dimensions;
    return speed / sqrt(stiffness * point->kT);
}

/* ---- Compression and sound ---- */

void srd_renew_energy(srd_point *point) {
    srd_formulas *all = &point->formulas;
    all->energy_loss = srd_colliding_fraction(point);
    all->loss[SRD_THERMAL_DIFFUSIVITY] = all->collisional[SRD_THERMAL_DIFFUSIVITY] = NAN;
    all->relaxation_time = NAN;
}

/* The longitudinal flux is the bulk one plus a traceless part, and decays at the rates of both.
 * With the energy fixed, the bulk flux has only a collisional part, which fades as
 * velocities do. */
static void add_decays(srd_point *point) {
    enum { LONGITUDINAL = SRD_LONGITUDINAL_VISCOSITY, BULK = SRD_BULK_VISCOSITY };
    srd_formulas *all = &point->formulas;
    all->loss[BULK] = all->energy_loss > 0.0 ? all->energy_loss : all->loss[SRD_SELF_DIFFUSION];
    all->exchange[LONGITUDINAL] = all->exchange[BULK] = all->exchange[SRD_VISCOSITY];
    if (all->energy_loss == 0.0)
        return;
    all->slow_fraction[LONGITUDINAL] +=
        2.0 / point->dimensions * point->kT * point->tau /
        (all->energy_loss * srd_theory(point, SRD_LONGITUDINAL_VISCOSITY));
    all->slow_steps[LONGITUDINAL] =
        fmax(all->slow_steps[LONGITUDINAL], srd_decay_steps(all->energy_loss));
}

/* Half of a collisional shear viscosity is the drag on a cell's spin, unless that is kept. */
void srd_add_compression(srd_point *point) {
    double *collisional = point->formulas.collisional;
    const double d = point->dimensions;
    const bool is_symmetric = (point->features & SRD_ANGULAR_MOMENTUM) != 0;
    if (!is_symmetric)
        collisional[SRD_BULK_VISCOSITY] = collisional[SRD_VISCOSITY] / d;
    collisional[SRD_LONGITUDINAL_VISCOSITY] =
        collisional[SRD_BULK_VISCOSITY] +
        (is_symmetric ? 2.0 : 1.0) * (d - 1.0) / d * collisional[SRD_VISCOSITY];
    add_decays(point);
}

double srd_sound_speed(const srd_point *point) {
    return 1.0 / srd_mach_number(point, 1.0);
}

/* ---- Flow past solids ---- */

double srd_pore_width(double area) {
    return sqrt(12.0 * area);
}

double srd_least_pore_width(const srd_point *point) {
    return fmax(FIT_NARROWEST_PORE, srd_stress_flight(point) / FIT_KNUDSEN_LIMIT);
}

double srd_widest_pore_width(const srd_point *point) {
    return 1.15 * srd_pore_width(point->pores.area);
}

/* The walks know the wide pores, but a flow may be held up in narrow ones. So it is at least that
 * of a pipe with the same area, 4 / R. */
double srd_slip_sensitivity(const srd_point *point, double area) {
    return fmax(point->pores.sensitivity + point->pores.plate_sensitivity, sqrt(2.0 / area));
}

double srd_reynolds_number(double flow, double area, double viscosity) {
    return fabs(flow) * sqrt(area) / viscosity;
}

/* Straight channels reach the bound of the pores' area, and lone spheres two thirds of it. */
double srd_likely_darcy_velocity(const srd_point *point) {
    return 0.7 * point->traits.force * point->pores.area / srd_theory(point, SRD_VISCOSITY);
}

/* Einstein's relation: it is 2 kT over the work that the force does. */
double srd_darcy_velocity_variance(const srd_point *point, double flow) {
    return 2.0 * point->kT / fabs(point->particles * point->traits.force * flow * point->tau);
}

/* A lone obstacle leaves half of it or more. The winding paths of a porous sample leave
 * far less. */
double srd_least_area_fraction(const srd_point *point) {
    return point->pores.is_straight ? 0.8 : 0.5 * pow(srd_porosity(point), 5.0);
}

double srd_gentle_force(const srd_point *point) {
    const double viscosity = srd_theory(point, SRD_VISCOSITY), area = point->pores.area;
    const double flow =
        fmin(0.8 * FIT_REYNOLDS_LIMIT * viscosity / sqrt(area), 0.2 * sqrt(point->kT));
    const double force =
        fmin(flow * viscosity / area, 0.5 * FIT_SQUEEZE_LIMIT * point->kT / point->box[0]);
    return srd_rounded(fmax(force, 1.1e-6 * sqrt(point->kT) / point->tau), 2);
}

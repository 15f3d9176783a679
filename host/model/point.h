/* One point of a scan, fully resolved: the plain data that every other part of the host reads. */
#pragma once
#include "kernels/step/launch.h"
#include "model/geometry.h"
#include "model/mixture.h"

/* ---- The point ---- */

/* The transport coefficients that have closed formulas. */
typedef enum {
    SRD_VISCOSITY,
    SRD_THERMAL_DIFFUSIVITY,
    SRD_SELF_DIFFUSION,
    SRD_LONGITUDINAL_VISCOSITY,
    SRD_BULK_VISCOSITY,
    SRD_COEFFICIENTS
} srd_coefficient;

static inline bool srd_is_viscosity(srd_coefficient coefficient) {
    return coefficient != SRD_THERMAL_DIFFUSIVITY && coefficient != SRD_SELF_DIFFUSION;
}

/* The value of an interval that is given as `true`. */
#define SRD_LAST_STEP_ONLY UINT64_MAX

/* Each module has room for so many config keys, and so many measurements. Either may be raised, as
 * no file holds their numbers. */
enum {
    SRD_OWN_KEYS = 4,
    SRD_OWN_MEASUREMENTS = 8,
    SRD_MEASUREMENTS = SRD_MODULES * SRD_OWN_MEASUREMENTS
};

/* The number, among all measurements, of one of a module's own. */
#define SRD_MEASUREMENT(module, number) (SRD_MODULE_##module * SRD_OWN_MEASUREMENTS + (number))
#define SRD_MEASURES(point, module, number) ((point)->measure.has[SRD_MEASUREMENT(module, number)])

typedef struct {
    bool has[SRD_MEASUREMENTS];
} srd_measurement_set;

/* The value of a module's key. */
typedef union {
    u32 choice;
    double real;
    u64 whole;
    bool flag;
    const struct cJSON *shapes; /* the config's own list, of solids or of solutes */
} srd_value;

/* What molecular chaos says of a fluid, and bounds on what it misses. Times count steps. */
typedef struct {
    /* The fraction of a kinetic correlation that a collision removes. */
    double loss[SRD_COEFFICIENTS];
    /* The r of the residual estimator, on which only its noise depends. Records hold sums that were
     * made with it, so a stored run keeps its value. */
    double assumed_loss[SRD_COEFFICIENTS];
    double cell_loss[SRD_COEFFICIENTS]; /* the same for velocities relative to their cell */
    double diagonal_cell_loss;          /* and for their w_k^2 - w^2 / d */
    double energy_loss;                 /* of the energy's fluctuations; 0 where it is conserved */
    bool has_rough_losses;              /* they are exact unless this is set */
    double collisional[SRD_COEFFICIENTS];
    double exchange[SRD_COEFFICIENTS]; /* times 1 / M, the fraction passed to higher moments and
                                          back */
    double slow_fraction[SRD_COEFFICIENTS],
        slow_steps[SRD_COEFFICIENTS]; /* a second, slower decay */
    double relaxation_time;           /* of S4, in units of time */
    double forced_flow, peak_flow; /* the highest steady speed: from the force alone, and in all */
} srd_formulas;

/* The formulas of Tuezel, Strauss, Ihle and Kroll (2003); NaN where they give none. */
typedef struct {
    double value;
    double kinetic, cell_size_term; /* the parts of the formula for a large mean free path */
    double small_path;              /* the viscosity's other formula */
} srd_formula_2003;

/* What the user's own starting particles are like. */
typedef struct {
    const char *positions, *velocities; /* the files */
    double kT_ratio;                    /* their kT over the config's, if it replaced that */
    double top_speed;                   /* over sqrt(kT) */
    u32 crowd;                          /* the most in one cell */
    bool velocities_are_given, frozen, uneven;
    u32 odd_axis;
    double odd_span; /* along that axis, where it is not the box's side; else 0 */
} srd_initial_survey;

/* What modules say of a point, so that nothing else need ask which modules it has. */
typedef struct {
    bool holds_temperature; /* so energy is not conserved */
    const char *holder,
        *driver; /* the keys that hold the temperature and drive a flow, for messages */
    bool is_nearly_maxwellian; /* its equilibrium is not quite the ideal gas's */
    bool warms_from_rest;      /* a frozen start does not stay so */
    bool keeps_axis_energies;  /* collisions pass none between the velocity components */
    bool starts_at_one_speed;
    bool uses_green_kubo;
    bool converges_early; /* so a target is first reviewed sooner */
    bool bins_by_block;   /* the bins must be read at the end of each block of time */
    u32 bins, force_kind;
    u32 object_sums; /* those of a suspension, which follow the bins in their buffer */
    u64 frame_steps; /* between the frames that an observable writes of replica 0, or 0 */
    double force, wall_velocity, shear_rate; /* along x */
    double least_kinetic_angle; /* at which the kinetic viscosity is least, in degrees */
} srd_traits;

/* What a study of its own found of a point's fluid, away from its solids. */
typedef struct {
    srd_estimate viscosity;
    srd_estimate slip;    /* in a pipe; NaN if it was not measured */
    double missing_solid; /* that pipe's own, which its slip has in it */
    double updates;
    bool is_measured, converged;
} srd_solvent;

/* How a point's observables are sampled, which shapes its checkpoints. */
typedef struct {
    u32 lag_levels;
    srd_origins origins;
    u32 sample_every;
    u32 relaxation_stride;
} srd_sampling;

/* Sums that a run's records may be without. */
typedef enum {
    SRD_DISPLACEMENT_SUMS,
    SRD_SPIN_RESIDUAL_SUMS,
    SRD_NORMAL_RESIDUAL_SUMS,
    SRD_SHEAR_RESIDUAL_SUMS,
    SRD_BODY_AXIS_SUMS,
    SRD_OPTIONAL_SUMS
} srd_optional_sum;

/* What the meaning of a checkpoint rests on, beyond the config. A new point works it out from its
 * formulas. A stored one keeps what it began with, so those formulas are free to change. */
typedef struct {
    u64 key;            /* of its random numbers, or 0 to work that out */
    double speed_limit; /* likewise */
    bool is_fixed;      /* whether the next two count */
    double assumed_loss[SRD_COEFFICIENTS];
    srd_sampling sampling;
    bool is_without[SRD_OPTIONAL_SUMS];
} srd_scheme;

/* The keys whose defaults depend on the rest of a config. */
typedef enum {
    SRD_CHOSEN_TAU,
    SRD_CHOSEN_RULE,
    SRD_CHOSEN_ANGULAR_MOMENTUM,
    SRD_CHOSEN_THERMOSTAT,
    SRD_CHOSEN_FORCE,
    SRD_CHOSEN_FLOW,
    SRD_CHOSEN_KEYS
} srd_chosen_key;

/* Vectors use the user's axes, so a 2D fluid has x and y. */
typedef struct {
    /* The config keys. */
    u32 model, box[3];
    double density, tau, kT, mean_free_path, target_error, flow[3];
    u64 steps, warmup, replicas, seed, window, first_step, snapshot;
    srd_measurement_set measure;
    bool grid_shift;
    srd_initial_survey initial;
    srd_value own[SRD_MODULES][SRD_OWN_KEYS];

    srd_scheme scheme;
    bool is_chosen[SRD_CHOSEN_KEYS]; /* by srdcl, as the config gave no value */
    bool is_stored;          /* it was accepted once, and must open whatever is refused today */
    bool has_heat_for_sound; /* thermal_diffusivity is measured only for the sound attenuation */
    bool skips_fluxes;       /* it is a fluid whose fluxes will not be read */
    bool takes_solutes;      /* it is a caller's own fluid, on which they may push */

    bool brings_state; /* its solutes will be put in, and so need not be placed */

    /* What follows from them. */
    u32 dimensions, cells, particles;
    srd_features features;
    const srd_geometry *geometry; /* NULL without solids, and where only theory is wanted */
    const srd_mixture *mixture;   /* the same without solutes */
    srd_pores pores;
    srd_solvent solvent;
    srd_traits traits;
    srd_formulas formulas;
    srd_formula_2003 formulas_2003[SRD_COEFFICIENTS];
} srd_point;

static inline u32 srd_measurement_count(const srd_point *point) {
    u32 count = 0;
    for (u32 i = 0; i < SRD_MEASUREMENTS; i++)
        count += point->measure.has[i];
    return count;
}

static inline bool srd_has_walls(const srd_point *point) {
    return (point->features & SRD_CLOSED_AXIS) != 0;
}

static inline bool srd_has_solids(const srd_point *point) {
    return (point->features & SRD_SOLIDS) != 0;
}

static inline const struct cJSON *srd_shapes_of(const srd_point *point) {
    return point->own[SRD_MODULE_solids][0].shapes;
}

static inline bool srd_is_confined(const srd_point *point) {
    return srd_has_walls(point) || srd_has_solids(point);
}

/* The keys of a suspension. */
enum { SRD_GROUPS_KEY, SRD_SUBSTEPS_KEY, SRD_MOST_SUBSTEPS = 10000 };

static inline bool srd_is_suspension(const srd_point *point) {
    return (point->features & SRD_SUSPENSION) != 0;
}

static inline const struct cJSON *srd_groups_of(const srd_point *point) {
    return point->own[SRD_MODULE_suspension][SRD_GROUPS_KEY].shapes;
}

static inline u32 srd_substeps_of(const srd_point *point) {
    return (u32)point->own[SRD_MODULE_suspension][SRD_SUBSTEPS_KEY].whole;
}

/* The spatial bins, and as many more as hold a suspension's sums. */
static inline u32 srd_bin_count(const srd_point *point) {
    return point->traits.bins + (u32)srd_divide_up(point->traits.object_sums, SRD_BIN_VALUES);
}

/* Whether it is a periodic fluid in equilibrium, without walls, drives or solutes. */
static inline bool srd_is_plain_fluid(const srd_point *point) {
    return !srd_has_motions(point->features);
}

/* Whether anything drives the fluid itself, or any object. */
static inline bool srd_is_stirred(const srd_point *point) {
    return point->traits.force != 0.0 || point->traits.wall_velocity != 0.0 ||
           point->traits.shear_rate != 0.0;
}

static inline bool srd_has_driven_objects(const srd_point *point) {
    FOR_GROUPS_OF (point->mixture, group)
        if (srd_length(group->force) + srd_length(group->torque) > 0.0)
            return true;
    return false;
}

static inline bool srd_is_at_rest(const srd_point *point) {
    return !srd_is_stirred(point) && !srd_has_driven_objects(point);
}

static inline bool srd_is_moving(const srd_point *point) {
    return point->flow[0] != 0.0 || point->flow[1] != 0.0 || point->flow[2] != 0.0;
}

/* The velocity that the device's are relative to, at a height along the last axis. */
static inline double srd_frame_velocity(const srd_point *point, u32 axis, double height) {
    return point->flow[axis] + (axis == 0 ? point->traits.shear_rate * height : 0.0);
}

/* Under shear, the offset along x of the periodic image above after so many steps, in cells. */
static inline double srd_image_offset(const srd_constants *constants, u64 steps) {
    return 0x1p-32 * constants->core.box[0] * srd_shear_phase(&constants->shear, steps);
}

/* Cells along the last axis, across which walls, forces and profiles vary. */
static inline u32 srd_height(const srd_point *point) {
    return point->box[point->dimensions - 1];
}

static inline u32 srd_longest_side(const srd_point *point) {
    return (u32)srd_max(point->box[0], srd_max(point->box[1], point->box[2]));
}

static inline u32 srd_shortest_side(const srd_point *point) {
    return (u32)srd_min(srd_min(point->box[0], point->box[1]), srd_height(point));
}

static inline double srd_porosity(const srd_point *point) {
    return 1.0 - point->pores.solid_fraction;
}

/* The volume that the fluid fills, in cells. */
static inline double srd_fluid_volume(const srd_point *point) {
    return point->cells * srd_porosity(point);
}

/* The mean number of particles in a cell of fluid, M. It differs from `density` by the rounding of
 * N. */
static inline double srd_occupancy(const srd_point *point) {
    return point->particles / srd_fluid_volume(point);
}

/* c_p, for one particle. */
static inline double srd_heat_capacity(const srd_point *point) {
    return 0.5 * point->dimensions + 1.0;
}

/* Whether particles stay in a cell long enough to meet again, which the formulas ignore. */
static inline bool srd_has_short_path(const srd_point *point) {
    return point->mean_free_path < 0.7;
}

/* The device's axis for one of the user's. */
static inline u32 srd_device_axis(const srd_point *point, u32 axis) {
    return point->dimensions == 2 ? 2 * axis : axis;
}

static inline srd_vector srd_device_vector(const srd_point *point, const double *values) {
    srd_vector vector = {{0}};
    for (u32 axis = 0; axis < point->dimensions; axis++)
        vector.at[srd_device_axis(point, axis)] = values[axis];
    return vector;
}

/* The axis of a turn. A 2D fluid turns about the user's z, which is the device's -y. */
static inline srd_vector srd_device_turn(const srd_point *point, srd_vector axis) {
    return point->dimensions == 2 ? (srd_vector){{0, 0.0 - axis.at[2], 0}} : axis;
}

static inline srd_vector srd_user_turn(const srd_point *point, srd_vector axis) {
    return point->dimensions == 2 ? (srd_vector){{0, 0, 0.0 - axis.at[1]}} : axis;
}

/* A bit for each of the device's axes along which an object is taken to go on for ever. */
static inline u32 srd_open_axes(const srd_point *point) {
    const u32 all = point->dimensions == 2 ? 5U : 7U;
    return srd_has_solids(point) ? 1U : srd_has_walls(point) ? all & 3U : all;
}

static inline double srd_shortest_period(const srd_point *point) {
    double side = INFINITY;
    for (u32 axis = 0; axis < point->dimensions - srd_has_walls(point); axis++)
        side = fmin(side, point->box[axis]);
    return side;
}

/* The shortest of a separation's periodic images, when the image above has slid by `offset`. */
static inline srd_vector srd_nearest_image(const srd_point *point, double offset,
                                           srd_vector apart) {
    for (u32 axis = point->dimensions - srd_has_walls(point); axis-- > 0;) {
        const u32 k = srd_device_axis(point, axis);
        const double images = round(apart.at[k] / point->box[axis]);
        apart.at[k] -= images * point->box[axis];
        apart.at[0] -= k == 2 ? images * offset : 0.0;
    }
    return apart;
}

static inline double srd_ball_volume(const srd_point *point, double radius) {
    return SRD_PI * radius * radius * (point->dimensions == 3 ? 4.0 / 3.0 * radius : 1.0);
}

/* Particles in the user's units and axes: `dimensions` numbers each. */
typedef struct {
    double *positions, *velocities;
} srd_particles;

/* Sums over a replica's particles that do not depend on their order. */
typedef struct {
    u64 hash;
    i64 squares, momentum[3];
} srd_particle_totals;

/* What a count of 1 stands for in the device's integer sums, in units of sqrt(kT) or kT. */
typedef struct {
    double bin_momentum, bin_squares;
    double total_momentum, total_squares;
} srd_units;

/* ---- The range of its integer sums and coordinates ---- */

/* The highest speed that the integer sums must allow for, in units of sqrt(kT). */
double srd_speed_limit(const srd_point *point);

/* Whether all sides are periodic powers of two, so that bit masks can wrap coordinates. */
bool srd_box_is_binary(const srd_point *point);

u32 srd_place_bits(const srd_point *point);
void srd_device_box(const srd_point *point, u32 *box);

/* The device's coordinate for a position along one of the user's axes, wrapped if that
 * is periodic. */
u32 srd_coordinate_of(const srd_point *point, u32 place_bits, u32 axis, double position);

/* The mean flow's displacement in one step along one of the user's axes, as a coordinate. */
u32 srd_flow_step(const srd_point *point, u32 axis);

/* A constant force's change of velocity in half a step, in units of sqrt(kT). */
srd_exact_kick srd_exact_kick_of(double size);

srd_units srd_units_of(const srd_core *core);

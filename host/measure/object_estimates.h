/* All that is measured of a suspension's objects. */
#pragma once
#include "measure/object_sums.h"

typedef enum {
    SRD_GYRATION,
    SRD_DIFFUSION,
    SRD_UNBOUNDED_DIFFUSION,
    SRD_MOBILITY,
    SRD_HYDRODYNAMIC_RADIUS,
    SRD_ROTATIONAL_DIFFUSION,
    SRD_ANGULAR_VELOCITY,
    SRD_ROTATIONAL_MOBILITY,
    SRD_ROTATIONAL_RADIUS,
    SRD_DENSITY, /* the highest, with the layers' typical error */
    SRD_OBJECT_TEMPERATURE,
    SRD_ROTATIONAL_TEMPERATURE,
    SRD_OBJECT_QUANTITIES
} srd_object_quantity;

/* Whether it is worked out from another, with the solvent's viscosity. */
static inline bool srd_is_derived(srd_object_quantity q) {
    return q == SRD_UNBOUNDED_DIFFUSION || q == SRD_HYDRODYNAMIC_RADIUS ||
           q == SRD_ROTATIONAL_RADIUS;
}

/* Whether the point's drive and box let a quantity be measured of a group. */
bool srd_group_has(const srd_point *point, const srd_group *group, srd_object_quantity quantity);

/* The steps for which an object's response to a drive stays alike. */
double srd_response_steps(const srd_point *point, const srd_group *group, srd_object_times times);

typedef struct {
    srd_outcome of[SRD_OBJECT_QUANTITIES];
    srd_evidence evidence[SRD_OBJECT_QUANTITIES];
    srd_spreading spreading[2]; /* of the centre, and of the angle */
    srd_estimate tensor[6];     /* of gyration, in the device's axes: xx, yy, zz, xy, xz, yz */
    srd_estimate *layers;
    double slowest;   /* relaxation time, in steps */
    double viscosity; /* the dynamic one that the correction for the box used */
} srd_group_result;

/* Fills in all but the derived quantities, and gives the guess that they have sharpened. */
srd_object_guess srd_measure_group(srd_group_run run, srd_group_result *r);

/* The relative error to which the point needs its solvent's viscosity, or 0 if it needs none. */
double srd_objects_solvent_target(const srd_point *point);

/* Why a group's diffusion or mobility cannot be carried over to an infinite box, or NULL. */
const char *srd_why_no_infinite_box(const srd_point *point);

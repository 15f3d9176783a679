/* Rough sizes and time scales of polymers and colloids, and how boxes and drives bias what is
 * measured of them. */
#pragma once
#include "model/point.h"

/* These pick defaults and windows, and bound biases. Times count steps. */

/* What the time scales rest on. A measured value may replace a guess. */
typedef struct {
    double gyration;  /* R_g^2 */
    double diffusion; /* in this box */
    double turning;   /* a body's rotational diffusion coefficient */
} srd_object_guess;

srd_object_guess srd_guess_of(const srd_point *point, const srd_group *group);

/* The speed of an object's fastest site under its force and torque. */
double srd_drive_speed(const srd_point *point, const srd_group *group);

/* The objects of one group that an object of another, or of the same, runs into. */
typedef struct {
    double count, crowding; /* the second is the volume fraction of spheres that shut out as much */
    double contact;         /* the distance at which it touches them */
} srd_neighbours;

/* What neighbours that can hardly pass in a narrow channel do to an object's diffusion. */
typedef struct {
    double excess; /* of its first D over its last, as a fraction of that */
    double weight; /* 1 if they never pass, and 0 if they do so freely */
    double steps;  /* in which it comes to its last D */
} srd_single_file;

/* The part of srd_slope_bias() that comes from that. */
double srd_single_file_bias(srd_single_file file, double lag);

typedef struct {
    double flow;  /* of the object's own momentum, and of the box's slowest wave */
    double shape; /* of a chain's slowest mode, or of the orientation of a body that is not round */
    double crowd; /* in which it moves among its neighbours, or 0 if it has none */
    double mixing;   /* in which it crosses a channel or a pore, or 0 */
    double slowest;  /* of all those that matter */
    double crowding; /* the fraction of the volume from which the others shut it out */
    srd_single_file file;
} srd_object_times;

srd_object_times srd_times_of(const srd_point *point, const srd_group *group,
                              srd_object_guess guess);

/* A bound on the fraction by which the slope of a mean square displacement, or angle, between one
 * and two times a lag differs from its last one. */
double srd_slope_bias(const srd_point *point, const srd_group *group, srd_object_guess guess,
                      bool of_angle, double lag);

/* The fraction by which an object's neighbours raise the viscosity that it meets far away. */
double srd_viscosity_rise(const srd_point *point, const srd_object_guess *guesses);

/* Whether that estimate was checked here: in the usual solvent, with sites of the default mass.
 */
bool srd_is_checked_crowd(const srd_point *point);

/* The fraction of the suspension's viscosity that this group causes. It serves for bounds on
 * biases, and so errs on the high side where it was not checked. */
double srd_viscosity_share(const srd_point *point, const srd_group *group);

/* An object in a periodic 3D box moves slower than in an infinite one, by F / (6 pi eta) times
 * of_point - R_g^2 of_size. In a cube those are 2.8373 / L and 4 pi / 3 L^3. They are given for
 * each axis. */
typedef struct {
    srd_vector of_point, of_size;
} srd_box_drag;

srd_box_drag srd_box_drag_of(const srd_point *point);

/* All the mass in the box. */
double srd_total_mass(const srd_point *point);

#define SRD_OFF_TEMPERATURE_WARNING                                                                \
    "in 3D, rotations that keep angular_momentum leave solutes off the fluid's kT, by 1 % at a "   \
    "density of 5 and by 4 % at 1. That is a flaw of the published rule; rule \"andersen\" with "  \
    "angular_momentum does not have it"

/* How drives and small boxes bias what is measured of a suspension. Each function gives a fraction
 * of the value. `tools/validate solutes-random` holds them against runs. */

/* The change of a mobility under a force, or of a rotational mobility under a torque. */
double srd_strong_drive_fraction(const srd_point *point, const srd_group *group,
                                 srd_object_guess guess, bool is_torque, double drive);

/* The force or torque at which that is 2 %. */
double srd_gentle_drive(const srd_point *point, const srd_group *group, srd_object_guess guess,
                        bool is_torque);

/* The friction that a rule without angular momentum adds to a body's turning, and what that adds to
 * the suspension's viscosity. */
double srd_braked_fraction(const srd_point *point, const srd_group *group);
double srd_braked_viscosity_fraction(const srd_point *point);
#define SRD_BRAKING_REMEDY                                                                         \
    "this rule brakes the spin of bodies; use rule \"andersen\" with angular_momentum"

/* The change of a chain's size where it meets its own periodic images. `spread` has the mean
 * squares of its beads' distances from its centre, along the device's axes. */
typedef struct {
    double fraction;
    u32 axis;    /* the user's, along which the box is tightest */
    double side; /* that would do there */
} srd_winding;

srd_winding srd_winding_of(const srd_point *point, const srd_group *group, srd_vector spread);

/* How solutes change the viscosity of a profile with this typical shear rate. */
typedef struct {
    double in_wave, at_plates, rearranged;
} srd_profile_biases;

srd_profile_biases srd_profile_biases_of(const srd_point *point, double rate);

/* The longest times of all groups, which are 0 without solutes. Within the last, shear can line
 * solutes up, or reorder a crowd. */
typedef struct {
    double slowest, mixing, structure;
} srd_suspension_times;

srd_suspension_times srd_suspension_times_of(const srd_point *point);

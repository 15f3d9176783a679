/* Every number that was fitted to runs, and that bears on a result, its error or its verdict.
 *
 * Each group says which function uses it, over what range it was checked, and which check of
 * tools/validate holds it. Sizes are fractions of the value, times count steps, and M is the
 * density. Numbers that only guess a run's cost, or word a warning, stay where they are used. */
#pragma once

/* No estimate of a bias was checked beyond this size, so srd_judge() fails a value that has more.
 * Range: every flow and suspension that the checks below run.
 * Check: truth, solutes-random */
#define FIT_LARGEST_BIAS 0.15

/* ---- Green-Kubo sums ---- */

/* What a plain sum's closing term misses, in kinetic_bias() and faint_bias().
 * Range: M from 1 to 30, lambda from 0.005 to 3, every rule.
 * Check: error-bars, rules-error-bars, truth */
#define FIT_CLOSING_IN_GAS 0.05   /* of the kinetic part, where molecular chaos holds */
#define FIT_CLOSING_IN_LIQUID 0.5 /* and where it does not */
#define FIT_LIQUID_MEMORY 1.4     /* its decay time there, over theory's */
#define FIT_EXCHANGE 0.15         /* times 1 / M: passed to higher velocity moments and back */
#define FIT_LATTICE_EXCHANGE 0.6  /* the same for Model B's heat flux */
#define FIT_EXCHANGE_STEPS 1.5    /* in which that fades */
#define FIT_MEETING_AGAIN 0.15    /* times 1 / M: from particles that stay in a cell */
#define FIT_STAY 0.3              /* over lambda: for how long they do */
#define FIT_LONGEST_STAY 8.0      /* and for how long at most */
#define FIT_CELL_FORM_RATE 0.6    /* of the rate at which places within cells are forgotten */
#define FIT_FEW_PARTICLES 0.6     /* of the terms of order 1 / N */
#define FIT_NOT_MAXWELLIAN 0.25   /* of the correction for the kinetic stress's variance */

/* Decays that outlast the main one, in the rules' formulas().
 * Range: angles from 5 to 170 degrees.
 * Check: residual-bias, rules-error-bars */
#define FIT_THERMOSTAT_SLOW_PART 0.6 /* of the change that the thermostat makes to a loss */
#define FIT_THERMOSTAT_SLOWING 5.0   /* its longest time, over the main decay's */
#define FIT_LATTICE_SLOW_PART 0.15   /* of Model B's heat flux */
#define FIT_SPIN_SLOW_PART 0.1       /* with angular momentum */
#define FIT_SLOWING 1.3              /* the time of those two, over their formulas' */

/* What outlasts the window of a residual sum, in srd_residual_tail_fraction(). Most have about as
 * much again to spare.
 * Range: 32 fluids, with M from 1.5 to 20 and lambda from 0.036 to 2.3.
 * Check: residual-bias, residual-error-bars, stress-error-bars */
#define FIT_TAIL_WITH_SOUND 1.2        /* over the tail of shear waves alone */
#define FIT_SHORT_WAVE_DAMPING 0.7     /* by collisions, over what k^2 says */
#define FIT_NEIGHBOURS_SHIFTED 0.05    /* times 1 / M: from particles that have met */
#define FIT_NEIGHBOURS_FIXED 0.5       /* the same without the grid shift */
#define FIT_NEIGHBOURS_SPREAD 0.03     /* the D t at which they begin to part */
#define FIT_PARTING_SHIFTED 2.0        /* their last rate of parting, over D k^2 */
#define FIT_PARTING_FIXED 0.7          /* the same without the grid shift */
#define FIT_SAME_CELL 0.2              /* times 1 / M: from those that still share a cell */
#define FIT_SAME_CELL_STAY 0.25        /* over lambda: for how long they do */
#define FIT_SAME_CELL_LONGEST_STAY 3.0 /* and for how long at most */
#define FIT_PLANE_RETURN 0.04          /* from particles that come back, in 2D */
#define FIT_PLANE_RETURN_STEPS 1.5     /* by which that outlasts the main decay */
#define FIT_SLOW_RESIDUAL 0.6          /* of a rule's slow decay */
#define FIT_SLOW_RESIDUAL_RATE 1.25    /* over the rate of that */

/* What is left in doubt of the flow's tail where it is added; srd_closes_flow_tail() has the range.
 * Range: 3D with angular momentum, M of 5 or more, lambda from 0.01 to 0.7.
 * Check: stress-error-bars, rules-methods */
#define FIT_UNCLOSED_TAIL 0.2

/* How measured tails of density waves exceed mode coupling, in srd_density_tail_of().
 * Range: M from 1 to 30, in 2D and 3D. Below M = 1, all tails are widened by 1 / M.
 * Check: truth, diffusion-error-bars */
#define FIT_DENSITY_TAIL_SIZE 2.0
#define FIT_DENSITY_TAIL_SLOWING 1.2
#define FIT_DILUTE_SLOWING 0.6 /* times 1 / M, added to that */
#define FIT_MOST_DILUTION 4.0

/* By how much the formula's collisional viscosity may be too high, in srd_viscosity_excess().
 * Range: M from 1 to 20.
 * Check: map, rules-formulas */
#define FIT_EXCESS 0.4           /* times 1 / M */
#define FIT_EXCESS_WITH_SPIN 1.3 /* the same with angular momentum */
#define FIT_EXCESS_IN_PLANE 0.4  /* added in 2D */
#define FIT_EXCESS_PATH 0.07     /* the lambda at which it has halved */

/* The time in which particles find new neighbours, in srd_mixing_steps().
 * Range: lambda from 0.002 to 3.
 * Check: false-alarms */
#define FIT_MIXING_SPREAD 0.1 /* as D t */
#define FIT_MIXING_FLIGHT 0.2 /* as lambda t */

/* The error of the correction to an infinite box, as a fraction of it, in srd_long_waves_of().
 * Range: sides from 4 to 24; it is refused beyond the last number.
 * Check: box-scans */
#define FIT_BOX_ERROR 0.1
#define FIT_SMALL_BOX_ERROR 2.0 /* over the square of the side, for waves of only a few cells */
#define FIT_LARGEST_BOX_CORRECTION 0.2

/* Of the noise of a relaxation in equilibrium, the part that one from a single speed has.
 * Range: fewer than 8 replicas, where the error is then good to about 30 %.
 * Check: error-bars */
#define FIT_RELAXATION_NOISE 0.3

/* ---- Driven flows ---- */

/* The change of the viscosity with the square of the shear rate, in srd_nonlinear_fraction().
 * Range: twenty fluids, up to the limit below.
 * Check: truth, rules-methods */
#define FIT_STEADY_HEAT 1.5        /* over what collisions leave of a step's heat */
#define FIT_THINNING 2.0           /* of the work that stays in the velocities along x */
#define FIT_THERMOSTAT_DAMPING 0.5 /* of the flow across a cell */
#define FIT_HIGH_STRESS 0.015      /* times the square of the stress over the pressure */
#define FIT_HIGH_PLANE_STRESS 0.11 /* times 1 / M: the same in 2D, if that is more */
#define FIT_NONLINEAR_LIMIT 0.01

/* The viscosity in a box with a side of 1, 2 or 3 cells, in srd_narrow_box_fraction().
 * Range: M of 2 and 5, by shear.
 * Check: truth */
#define FIT_NARROW_BY_CELLS 0.2  /* times 1 / M, of the collisional part */
#define FIT_NARROW_BY_WAVES 0.06 /* times kT / M nu^2 */
#define FIT_SIDE_OF_TWO 0.15     /* over the effect of a side of 1 */
#define FIT_SIDE_OF_THREE 0.04

/* The viscosity of a short sine wave, and between near plates, in measure/profile.c.
 * Range: heights of 4 to 16 cells, M from 3 to 20, lambda from 0.05 to 0.6, up to the limits below.
 * Check: truth, flows */
#define FIT_CELL_REACH 0.003       /* the least square of the distance that collisions span */
#define FIT_DILUTE_CELL_REACH 0.05 /* times 1 / M^2, added to that */
#define FIT_WAVE_TAIL 0.8          /* times k^2, of the box's tail */
#define FIT_WAVE_TAIL_SCALE 0.3    /* the k below which that goes as k */
#define FIT_PLATE_LAYERS 0.15      /* over the square of the gap */
#define FIT_KNUDSEN_LIMIT 0.1
#define FIT_MACH_LIMIT 0.5

/* ---- Solids ---- */

/* The density of a solid's virtual particles, over the fluid's, at which a pipe has no slip.
 * Range: 130 degrees, M from 5 to 20, lambda from 0.03 to 0.3. Each run measures its own slip.
 * Check: solid-slip, pipes */
#define FIT_VIRTUAL_DENSITY 2.2
#define FIT_VIRTUAL_DENSITY_WITH_SPIN 1.4

/* The biases of a permeability, in srd_permeability_biases(). The slips are in cells.
 * Range: pipes, slits and arrays, M from 1 to 30, lambda from 0.01 to 3, up to the limits below.
 * Check: truth, arrays, permeability-error-bars */
#define FIT_LEAST_SLIP 0.005    /* by which surfaces differ, beyond what is counted */
#define FIT_SLIP_OF_PLATES 0.15 /* as they lack the denser virtual particles */
#define FIT_SLIP_OF_A_SHEET 0.2 /* with no solid at all behind it */
#define FIT_PORE_SHEAR 1.5      /* the typical shear rate, over its root mean square */
#define FIT_INERTIA 0.08        /* times the squares of Re and of the force that is held back */
#define FIT_MOST_INERTIA 0.03   /* times Re^2 */
#define FIT_COMPRESSION 0.05    /* times the square of the squeeze */
#define FIT_REYNOLDS_LIMIT 1.0
#define FIT_SQUEEZE_LIMIT 1.0  /* the pressure that the solids hold back, over the fluid's */
#define FIT_NARROWEST_PORE 5.0 /* in which the fluid is a continuum */

/* ---- Solutes ---- */

/* An object's time scales, in srd_times_of(). Its measured size and D go into them.
 * Range: chains, spheres and rigid bodies, in every rule, box and channel of the sweep.
 * Check: solutes-random, solutes-corners */
#define FIT_CHAIN_TIME 0.35   /* times R_g^2 / D: Zimm's. Rouse's is 0.2 */
#define FIT_CROWD_TIME 0.1    /* times the square of the contact distance, over D */
#define FIT_COIL_CONTACT 0.6  /* of R_g: where an object that is not round meets others */
#define FIT_COIL_CROWDING 0.5 /* of their volume, as coils go through each other */
#define FIT_CHAIN_WIDTH 1.3   /* over a bead's, for chains that squeeze past each other */
#define FIT_CROWD_PAIRS 8.0   /* the second order of a crowd's drag */
#define FIT_MOST_CROWD_DRAG 3.0

/* What a window leaves out of an object's diffusion, in srd_slope_bias().
 * Range: as above.
 * Check: solutes-random, solutes-error-bars */
#define FIT_SLOPE_BY_FLOW 0.5   /* until the flow has settled, or has become incompressible */
#define FIT_SLOPE_BY_SOUND 0.1  /* which lasts twice as long */
#define FIT_SLOPE_BY_SHAPE 0.03 /* of a chain */
#define FIT_FILE_WAVES 0.75     /* the weight of a single file's shorter waves */

/* How far the start is from equilibrium, in measure/object_estimates.c.
 * Range: as above.
 * Check: solutes-random */
#define FIT_START_OF_SIZE 0.5
#define FIT_START_OF_DENSITY 0.3
#define FIT_START_OF_DIFFUSION 0.1 /* of a chain */
#define FIT_START_OF_STRESS 0.2

/* How a crowd raises the viscosity, in srd_viscosity_rise(), and what that leaves in doubt.
 * Range: the usual solvent, with sites of the default mass, up to the largest rise. Elsewhere the
 * doubts grow by the last two factors; see srd_is_checked_crowd().
 * Check: solutes-crowds, solutes-shear */
#define FIT_RISE_BY_MASS 1.3
#define FIT_RISE_BY_SHAPE 1.5    /* over kT R_g^2 / 6 D for each object */
#define FIT_SHELL_THICKNESS 0.25 /* in cells, added to a sphere's radius */
#define FIT_RISE_BY_PAIRS 0.8
#define FIT_RISE_BY_PACKING 14.0
#define FIT_LARGEST_RISE 1.0
#define FIT_RISE_ERROR 0.25      /* of the rise */
#define FIT_CROWDED_RADIUS 0.4   /* of the crowd's share in the viscosity */
#define FIT_CROWDED_BEAD 0.8     /* the same for a free bead */
#define FIT_UNCHECKED_SHARE 2.0  /* in the biases of a flow */
#define FIT_UNCHECKED_RADIUS 3.0 /* in those of a radius, or an infinite box */

/* The error of the correction for an object's own size, as a fraction of it, in size_doubt().
 * Range: sides of 3 R_g or more; a smaller box fails the verdict.
 * Check: solutes-diffusion, solutes-corners, solutes-random */
#define FIT_SPHERE_SIZE_ERROR 0.1
#define FIT_OBJECT_SIZE_ERROR 0.2
#define FIT_NEXT_SIZE_TERM 45.0 /* of the mobility, times (R_g / L)^6 for the shortest side L */

/* How solutes change the viscosity of a profile, as a fraction of their share in it, in
 * measure/profile.c. Each half point is where an effect has reached half of its size.
 * Range: five suspensions in the usual solvent.
 * Check: solutes-flows */
#define FIT_DEPLETION 1.5 /* times an object's size over the gap */
#define FIT_MIGRATION 0.12
#define FIT_MIGRATION_HALF_POINT 4.0 /* a Peclet number */
#define FIT_ALIGNMENT 0.5
#define FIT_ALIGNMENT_HALF_POINT 5.0 /* a Weissenberg number */

/* The change of a mobility under a strong drive, in srd_strong_drive_fraction(). The half points
 * are Peclet numbers.
 * Range: up to the limit below.
 * Check: solutes-random, solutes-corners */
#define FIT_LIKE_CROWD_HALF_POINT 14.0
#define FIT_RESTING_CROWD 0.3 /* of the crowd's drag */
#define FIT_RESTING_CROWD_HALF_POINT 3.0
#define FIT_TRAPS 0.3
#define FIT_TRAPS_HALF_POINT 10.0
#define FIT_CHAIN_DEFORMATION 1e-4 /* times the square of the Peclet number */
#define FIT_BODY_ALIGNMENT 0.1
#define FIT_BODY_ALIGNMENT_HALF_POINT 150.0
#define FIT_SPIN_SPEED 0.3 /* of the speed of a turning body's furthest site */
#define FIT_STRONG_DRIVE_LIMIT 0.05

/* The friction that a rule without angular momentum adds to a body's turning, over its formula.
 * Range: spheres of radius 1 to 3, with sites of mass 1 to 20, where it is good to a factor of 2.5.
 * Check: solutes-shear */
#define FIT_BRAKING 0.8

/* The change of the size of a chain that is w boxes long, in srd_winding_of().
 * Range: up to FIT_LARGEST_BIAS.
 * Check: solutes-corners, solutes-random */
#define FIT_WINDING 0.03            /* times w^4 */
#define FIT_WINDING_SATURATION 0.25 /* times w^2, in the denominator */

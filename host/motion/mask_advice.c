#include "motion/mask_advice.h"

#include "module/module.h"

double srd_mask_values_advice(const srd_point *point, char *warning) {
    FOR_MASKS_OF (point->geometry, mask) {
        const srd_mask_facts *f = &mask->facts;
        if (f->has_labels)
            return SRD_WARN_IF(
                true, 1.0,
                "the mask %s %s, and only 0 is taken for pore: %s count as solid. "
                "Give it a \"threshold\" for grey values, or its \"pore\" values for labels",
                f->name.text, f->is_grey ? "is a grey image" : "has several labels",
                f->solid_values.text);
    }
    return 0.0;
}

double srd_mask_faces_advice(const srd_point *point, char *warning) {
    FOR_MASKS_OF (point->geometry, mask) {
        const srd_mask_facts *f = &mask->facts;
        char axes[4] = "";
        for (u32 axis = 0, count = 0; axis < 3; axis++)
            if (f->unmet_faces >> axis & 1U)
                axes[count++] = "xyz"[axis];
        if (f->unmet_faces)
            return SRD_WARN_IF(
                true, 1.0,
                "the opposite faces of the mask %s do not meet, so the periodic box "
                "blocks pores there. Give it \"mirror\": \"%s\", or \"mirror\": false "
                "if it is meant to repeat as it is",
                f->name.text, axes);
    }
    return 0.0;
}

double srd_mask_box_advice(const srd_point *point, char *warning) {
    const u32 fineness = point->geometry ? point->geometry->map.fineness : 1;
    return SRD_WARN_IF(point->has_default_box && fineness > 1, (double)fineness,
                       "box was not given, so it is %u cells a side, and a cell holds %u of the "
                       "mask's voxels along each axis; set box, or the mask's \"voxels_per_cell\"",
                       point->box[0], fineness);
}

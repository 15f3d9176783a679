/* What every public function does on its way in and out. */
#include "api/api.h"

static bool is_sound(const srdcl_team *team) {
    return team->size >= sizeof *team && team->member >= 0 && team->member < team->members &&
           team->member_on_node >= 0 && (team->members == 1 || (team->sum && team->transfer));
}

bool srd_call_begin(srd_call *call, bool has_arguments, const srdcl_options *options) {
    *call = (srd_call){.locale = srd_locale_enter()};
    if (!has_arguments)
        return srd_refuse(&call->error, "a required argument is NULL");
    if (options && options->size < sizeof options->size)
        return srd_refuse(&call->error, "the options must start from SRDCL_OPTIONS_INIT");
    if (options)
        memcpy(&call->options, options, srd_min(options->size, sizeof call->options));
    const char *usual = getenv("SRDCL_DEVICE");
    if (!call->options.device && usual && *usual)
        call->options.device = usual;
    if (call->options.folder && !call->options.folder[0])
        return srd_refuse(&call->error, "the folder's name is empty");
    return !call->options.team || is_sound(call->options.team) ||
           srd_refuse(&call->error, "the team's size, members or functions are not set");
}

srdcl_status srd_call_end(srd_call *call, srdcl_error *error) {
    srd_locale_leave(call->locale);
    if (error)
        *error = call->error;
    return call->error.status;
}

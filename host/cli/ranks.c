/* Running under mpirun or srun. MPI starts only there, so a plain run pays nothing for it. */
#include "cli.h"

#include <stdlib.h>

/* The number of processes that a launcher says it started, or 1. */
static long launched(void) {
    static const char *const names[] = {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE",
                                        "SLURM_STEP_NUM_TASKS"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        const char *value = getenv(names[i]);
        if (value)
            return strtol(value, NULL, 10);
    }
    return 1;
}

#ifdef SRDCL_WITH_MPI
#include <mpi.h>

static srdcl_team team;

static int sum(void *context, uint64_t *values, size_t count) {
    (void)context;
    return MPI_Allreduce(MPI_IN_PLACE, values, (int)count, MPI_UINT64_T, MPI_SUM, MPI_COMM_WORLD);
}

static int transfer(void *context, void *bytes, size_t size, int from, int to) {
    (void)context;
    const size_t most = 1U << 30; /* MPI counts are ints */
    int code = MPI_SUCCESS;
    for (size_t done = 0; done < size && code == MPI_SUCCESS; done += most) {
        const int count = (int)(size - done < most ? size - done : most);
        code = team.member == from
                   ? MPI_Send((char *)bytes + done, count, MPI_BYTE, to, 0, MPI_COMM_WORLD)
                   : MPI_Recv((char *)bytes + done, count, MPI_BYTE, from, 0, MPI_COMM_WORLD,
                              MPI_STATUS_IGNORE);
    }
    return code;
}

/* By MPI's default, a call that fails ends the whole job with a message. */
const srdcl_team *ranks_start(int *status) {
    if (launched() <= 1)
        return NULL;
    int threading = 0;
    MPI_Comm node = MPI_COMM_NULL;
    team = (srdcl_team){.size = sizeof team, .sum = sum, .transfer = transfer};
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &threading);
    MPI_Comm_rank(MPI_COMM_WORLD, &team.member);
    MPI_Comm_size(MPI_COMM_WORLD, &team.members);
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
    MPI_Comm_rank(node, &team.member_on_node);
    MPI_Comm_free(&node);
    if (team.members != launched())
        *status = terminal_error(
            EXIT_BAD_INPUT,
            "the launcher started %ld processes, but MPI joined %d; use the mpirun of the "
            "MPI that srdcl was built with, or srun --mpi=pmix",
            launched(), team.members);
    return &team;
}

bool ranks_all_agree(bool sound) {
    uint64_t failed = !sound;
    if (team.members > 1)
        sum(NULL, &failed, 1);
    return failed == 0;
}

void ranks_finish(void) {
    if (team.members > 0)
        MPI_Finalize();
}

#else

const srdcl_team *ranks_start(int *status) {
    if (launched() > 1)
        *status = terminal_error(
            EXIT_BAD_INPUT,
            "a launcher started %ld copies of srdcl, but it was built without MPI, so each "
            "would repeat the whole run; install libopenmpi-dev and build it again, or "
            "start one process",
            launched());
    return NULL;
}

bool ranks_all_agree(bool sound) {
    return sound;
}

void ranks_finish(void) {}

#endif

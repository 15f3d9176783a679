/* Running under mpirun or srun. MPI starts only there, so a plain run pays nothing for it. */
#include "cli.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

/* What a launcher has said of this process. Some give its rank, but not the number of ranks. */
typedef struct {
    long size, rank; /* -1 if not said */
} launch;

static long first_set(const char *const *names) {
    for (; *names; names++) {
        const char *value = getenv(*names);
        if (value && *value)
            return strtol(value, NULL, 10);
    }
    return -1;
}

/* The shell of `srun --pty` passes the whole step's settings on to whatever is typed in it. */
static bool is_typed_in_slurm(void) {
    return getenv("SLURM_PTY_PORT") && isatty(STDIN_FILENO);
}

static launch find_launch(void) {
    static const char *const sizes[] = {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE",
                                        NULL};
    static const char *const ranks[] = {"PMIX_RANK", "PALS_RANKID", "PMI_RANK", "ALPS_APP_PE",
                                        NULL};
    launch found = {first_set(sizes), first_set(ranks)};
    if (is_typed_in_slurm() && !getenv("OMPI_COMM_WORLD_SIZE") && found.rank <= 0)
        return (launch){1, 0};
    /* srun gives each task that it starts a number. */
    if (found.size < 0 && getenv("SLURM_PROCID"))
        found.size = first_set((const char *const[]){"SLURM_STEP_NUM_TASKS", NULL});
    return found;
}

static int refuse_copies(launch found, const char *cause) {
    char count[32] = "several";
    if (found.size > 1)
        snprintf(count, sizeof count, "%ld", found.size);
    return terminal_error(EXIT_BAD_INPUT,
                          "a launcher started %s copies of srdcl, but %s. If this process is meant "
                          "to work by itself, add --alone",
                          count, cause);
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
    const launch found = find_launch();
    if (found.size == 0 || found.size == 1 || (found.size < 0 && found.rank < 0))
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
    if (found.size > 1 ? team.members != found.size : found.rank >= team.members)
        *status =
            refuse_copies(found, "MPI did not join them: use the mpirun of the MPI that srdcl "
                                 "was built with, or srun --mpi=pmix");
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
    const launch found = find_launch();
    if (found.size > 1 || (found.size < 0 && found.rank > 0))
        *status = refuse_copies(found, "it was built without MPI, so each would repeat the whole "
                                       "run: install libopenmpi-dev and build it again");
    return NULL;
}

bool ranks_all_agree(bool sound) {
    return sound;
}

void ranks_finish(void) {}

#endif

/* The OpenCL header, wherever this system keeps it. */
#ifndef SRD_OPENCL_API_H
#define SRD_OPENCL_API_H

#ifdef __APPLE__
#define CL_SILENCE_DEPRECATION
#include <OpenCL/cl.h>
#else
#include <CL/cl.h>
#endif

#endif

"""The figures of a run. It uses nothing else of the package, so CMake can install it alone."""

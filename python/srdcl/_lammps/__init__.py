"""LAMMPS moves the solutes, and srdcl is their solvent."""

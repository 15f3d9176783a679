/* Numbers in columns of a fixed width, for files that hold millions. printf() is several times
 * slower. Each function writes a space and the number, with no closing NUL, and returns their end.
 */
#pragma once

enum { SRD_FIXED_WIDTH = 13, SRD_SCIENTIFIC_WIDTH = 15 };

/* As " %12.7f", for a number from 0 to under 10,000. */
char *srd_put_fixed(char *to, double x);

/* As " %14.7e". A size under 1e-99 counts as 0, and one of 1e99 or more as no number. */
char *srd_put_scientific(char *to, double x);

/* libfec's Viterbi decoder on frames that start and end in state 0, with the symbols as A, B. */

#include <fec.h>
#include <stddef.h>

void decode_all(unsigned char *symbols, unsigned char *data, size_t frames, size_t steps)
{
    int polynomials[2] = {V27POLYB, V27POLYA};
    void *decoder = create_viterbi27(steps - 6);

    set_viterbi27_polynomial(polynomials);
    for (size_t i = 0; i < frames; i++) {
        init_viterbi27(decoder, 0);
        update_viterbi27_blk(decoder, symbols + 2 * i * steps, steps);
        chainback_viterbi27(decoder, data + i * (steps / 8), steps - 6, 0);
    }
    delete_viterbi27(decoder);
}

/* libfec on many codewords in one call, so that Python's overhead is not counted against it. */

#include <fec.h>
#include <stddef.h>

void decode_all(void *codec, unsigned char *codewords, size_t count, size_t n)
{
    for (size_t i = 0; i < count; i++)
        decode_rs_char(codec, codewords + i * n, NULL, 0);
}

void decode_all_wide(void *codec, int *codewords, size_t count, size_t n)
{
    for (size_t i = 0; i < count; i++)
        decode_rs_int(codec, codewords + i * n, NULL, 0);
}

void encode_all_wide(void *codec, int *codewords, size_t count, size_t n, size_t k)
{
    for (size_t i = 0; i < count; i++)
        encode_rs_int(codec, codewords + i * n, codewords + i * n + k);
}

void encode_all(void *codec, unsigned char *codewords, size_t count, size_t n, size_t k)
{
    for (size_t i = 0; i < count; i++)
        encode_rs_char(codec, codewords + i * n, codewords + i * n + k);
}

// What the C tests share. A failed check names its line and ends the program.

#include <bluewire.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define FAIL(...) \
    (fprintf(stderr, "%s:%d: ", __FILE__, __LINE__), fprintf(stderr, __VA_ARGS__), exit(1))

#define EQ(value, expected) \
    do { \
        long long got_ = (long long)(value); \
        if (got_ != (long long)(expected)) \
            FAIL("%s is %lld (%#llx), not %s; last error: %s\n", #value, got_, \
                 (unsigned long long)got_, #expected, bw_last_error()); \
    } while (0)

#define OK(call) EQ(call, BW_OK)

#define STARTS(text, start) \
    do { \
        if (strncmp(text, start, strlen(start)) != 0) \
            FAIL("\"%s\" does not start with \"%s\"\n", text, start); \
    } while (0)

// The call fails with this code, and its message starts with these words.
#define FAILS(call, code, words) \
    do { \
        EQ(call, code); \
        STARTS(bw_last_error(), words); \
    } while (0)

#define SAME(data, len, digits) \
    do { \
        if (strcmp(to_hex(data, len), digits) != 0) \
            FAIL("got \"%s\", not \"%s\"\n", to_hex(data, len), digits); \
    } while (0)

// Two arguments: the bytes that a string such as "F5 C3" spells, and their number.
#define HEX(digits) from_hex(digits), (strlen(digits) + 1) / 3

// Each result lasts until the next call. `from_hex` ends its bytes where their allocation ends, so
// that a memory checker sees any read past them.
const uint8_t *from_hex(const char *digits);
const char *to_hex(const uint8_t *data, size_t len);

// An IBM 3274 with a model 4 display on port 0 and a shared printer on port 1.
bw_config *cluster(void);

void test_contract(void);
void test_controller(void);
void test_host(void);
void test_devices(void);
void test_codecs(void);

#include "check.h"

static uint8_t *spelled;

const uint8_t *from_hex(const char *digits)
{
    size_t len = (strlen(digits) + 1) / 3;
    free(spelled);
    spelled = malloc(len);
    for (size_t i = 0; i < len; i++)
        spelled[i] = (uint8_t)strtoul(digits + 3 * i, NULL, 16);
    return spelled;
}

const char *to_hex(const uint8_t *data, size_t len)
{
    static char digits[3 * 4096];
    char *end = digits;
    *end = '\0';
    for (size_t i = 0; i < len; i++)
        end += sprintf(end, i ? " %02X" : "%02X", data[i]);
    return digits;
}

bw_config *cluster(void)
{
    bw_config *config;
    OK(bw_config_new(&config, "IBM-3274"));
    OK(bw_config_add_display(config, 0, 24, 80, 43, 80));
    OK(bw_config_add_printer(config, 1, BW_MODE_SHARED));
    return config;
}

int main(void)
{
    test_contract();
    test_controller();
    test_host();
    test_devices();
    test_codecs();
    free(spelled);
    return 0;
}

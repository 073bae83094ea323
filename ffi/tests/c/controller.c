// The controller on each attachment. The sequences are those of the Alfaskop System 41 Reference
// Manual: chapter 5 for BSC, 6 for SNA and 7 for the channel.

#include "check.h"

#define BIND "31 01 03 03 B1 90 30 80 00 00 87 87 00 00 02 00 00 00 00 00 18 50 00 00 7E 00"
#define CE_DE (BW_UNIT_CHANNEL_END | BW_UNIT_DEVICE_END)

static bw_controller *unit;

static void start(bw_config *config, int link)
{
    bw_controller_free(unit);
    OK(bw_controller_new(&unit, config, link));
    bw_config_free(config);
}

static void host_sends(const uint8_t *data, size_t len)
{
    for (size_t used; len > 0; data += used, len -= used) {
        OK(bw_controller_handle_input(unit, 0, data, len, &used));
        EQ(used > 0, 1);
    }
}

// Takes a transmission into a buffer that is too short, and then into one that just fits.
#define EXPECT(digits) \
    do { \
        size_t len_; \
        EQ(bw_controller_poll_transmit(unit, 0, NULL, 0, &len_), BW_ERR_SPACE); \
        uint8_t *buf_ = malloc(len_); \
        EQ(bw_controller_poll_transmit(unit, 0, buf_, len_ - 1, &len_), BW_ERR_SPACE); \
        EQ(bw_controller_poll_transmit(unit, 0, buf_, len_, &len_), 1); \
        SAME(buf_, len_, digits); \
        free(buf_); \
    } while (0)

#define EXPECT_SILENCE() EQ(bw_controller_poll_transmit(unit, 0, NULL, 0, &(size_t){0}), 0)

// Takes events up to the next of a kind. With none, the result's kind is 0.
static bw_event next(int kind)
{
    bw_event event;
    while (bw_controller_poll_event(unit, &event, sizeof event) == 1) {
        if (event.kind == kind)
            return event;
    }
    return (bw_event){.kind = 0, .port = -2};
}

static bw_status status_of(int port)
{
    bw_status status;
    OK(bw_controller_status(unit, port, &status, sizeof status));
    return status;
}

static void bsc_transaction(void)
{
    bw_config *config = cluster();
    bw_screen screen;
    bw_field fields[2];
    bw_cell cells[80];
    uint8_t rows[255];
    char text[400];
    size_t len;

    OK(bw_config_set(config, BW_OPT_BSC_UNIT, 1));
    OK(bw_config_set(config, BW_OPT_CODE_PAGE, 273));
    start(config, BW_LINK_BSC_BARE);
    host_sends(HEX("37 60 60 40 40 2D"));
    EXPECT_SILENCE();
    host_sends(HEX("37 61 61 40 40 2D"));
    EXPECT("10 70");
    EQ(next(BW_EVENT_LINK_UP).port, -1);
    host_sends(HEX("02 27 F5 C7 1D 60 4A 1D 40 13 03"));
    EQ(next(BW_EVENT_SCREEN).port, 0);
    OK(bw_controller_event_data(unit, rows, sizeof rows, &len));
    EQ(len, 24);
    EQ(next(BW_EVENT_ALARM).port, 0);
    EXPECT("10 61");
    host_sends(HEX("37"));

    OK(bw_controller_type(unit, 0, "ö"));
    EQ(next(BW_EVENT_SCREEN).port, 0);
    OK(bw_controller_event_data(unit, rows, sizeof rows, &len));
    SAME(rows, len, "00");
    OK(bw_controller_row_text(unit, 0, 0, text, sizeof text, &len));
    STARTS(text, " Ä ö ");
    EQ(len, 80 + 2 + 1);
    OK(bw_controller_row_cells(unit, 0, 0, cells, sizeof cells[0], 80, &len));
    EQ(cells[3].code, 0x6A);
    OK(bw_controller_fields(unit, 0, fields, sizeof fields[0], 2, &len));
    EQ(fields[1].attribute, BW_FIELD_MODIFIED);

    OK(bw_controller_move_cursor(unit, 0, 1));
    FAILS(bw_controller_type(unit, 0, "X"), BW_ERR_REFUSED, "byte 0: that part of the screen");
    EQ(bw_controller_press(unit, 0, "Enter"), BW_ERR_INHIBITED);
    OK(bw_controller_screen(unit, 0, &screen, sizeof screen));
    EQ(screen.inhibit, BW_INHIBIT_PROTECTED);
    OK(bw_controller_press(unit, 0, "Reset"));
    OK(bw_controller_press(unit, 0, "pf3"));
    host_sends(HEX("37 C1 C1 7F 7F 2D"));
    EXPECT("02 C1 40 F3 40 C1 11 40 C3 6A 03");
    EXPECT_SILENCE();

    OK(bw_controller_set_power(unit, 0, 0));
    EQ(status_of(0).flags & BW_STATUS_POWERED, 0);
    EQ(bw_controller_type(unit, 0, "X"), BW_ERR_DEVICE);
}

static void sdlc_link(void)
{
    bw_config *config = cluster();
    char text[200];
    size_t len;

    OK(bw_config_set(config, BW_OPT_SDLC_ADDRESS, 0x40));
    OK(bw_config_set(config, BW_OPT_SDLC_MAX_INFO, 521));
    OK(bw_config_set_bytes(config, BW_OPT_SDLC_XID, HEX("02 00 01 71 23 45")));
    start(config, BW_LINK_SDLC_FRAMES);
    host_sends(HEX("40 BF"));
    EXPECT("40 BF 02 00 01 71 23 45");
    host_sends(HEX("40 93"));
    EQ(next(BW_EVENT_LINK_UP).kind, BW_EVENT_LINK_UP);
    EXPECT("40 73");
    host_sends(HEX("40"));
    EQ(next(BW_EVENT_FAULT).port, -1);
    OK(bw_controller_event_text(unit, text, sizeof text, &len));
    STARTS(text, "frame discarded");

    // An answer that was never taken goes with the line that it was meant for.
    host_sends(HEX("40 11"));
    EQ(bw_controller_poll_transmit(unit, 0, NULL, 0, &len), BW_ERR_SPACE);
    OK(bw_controller_handle_line_lost(unit));
    EQ(next(BW_EVENT_LINK_DOWN).kind, BW_EVENT_LINK_DOWN);
    EXPECT_SILENCE();

    start(cluster(), BW_LINK_SDLC_IBM3705);
    host_sends(HEX("7E C1 93 47 0F 7E"));
    EXPECT("7E C1 73 47 0F 7E");
}

// Returns the last of the transmissions that are due.
static const char *last_sent(void)
{
    uint8_t buf[300];
    size_t len;
    const char *last = "";
    while (bw_controller_poll_transmit(unit, 0, buf, sizeof buf, &len) == 1)
        last = to_hex(buf, len);
    return last;
}

static void sna_session(void)
{
    uint8_t buf[300];
    const char *sent;
    size_t len;

    start(cluster(), BW_LINK_SNA_PIUS);
    EQ(status_of(0).owner, BW_OWNER_OFFLINE);
    host_sends(HEX("2D 00 00 00 00 01 6B 80 00 11 01 01 05 00 00 00 00 01"));
    sent = last_sent();
    STARTS(sent, "2D 00 00 00 00 01 EB 80 00 11");
    host_sends(HEX("2D 00 02 00 00 02 6B 80 00 0D 01 01"));
    last_sent();
    EQ(bw_controller_bind_image(unit, 0, buf, sizeof buf, &len), 0);
    host_sends(HEX("2D 00 02 01 00 03 6B 80 00 " BIND));
    EQ(next(BW_EVENT_SESSION_UP).value, 2);
    EXPECT("2D 00 01 02 00 03 EB 80 00 31");
    EQ(bw_controller_bind_image(unit, 0, buf, sizeof buf, &len), 1);
    SAME(buf, len, BIND);
    host_sends(HEX("2D 00 02 01 00 04 6B 80 00 A0"));
    EXPECT("2D 00 01 02 00 04 EB 80 00 A0");
    EQ(status_of(0).owner, BW_OWNER_APPLICATION);

    host_sends(HEX("2C 00 02 01 00 01 03 80 A0 F5 C3 1D 40 13"));
    EXPECT("2C 00 01 02 00 01 83 80 00");
    OK(bw_controller_enter_record(unit, 0, HEX("7D 40 C2 11 40 C1 C1")));
    EXPECT("2C 00 01 02 00 01 03 90 20 7D 40 C2 11 40 C1 C1");

    host_sends(HEX("2C 00 02 01 00 02 03 80 20 F1 C3 11 7F 7F"));
    EQ(next(BW_EVENT_FAULT).value, 0x10050000);
    last_sent();
    OK(bw_controller_end_session(unit, 0));
    sent = last_sent();
    STARTS(sent + strlen("2D 00 01 02 00 01 "), "6B 80 00 32");
}

static bw_completion execute(int port, uint8_t command, const uint8_t *data, size_t len)
{
    bw_completion done;
    OK(bw_channel_execute(unit, port, command, 0, data, len, &done, sizeof done));
    return done;
}

// The port, and then the status byte, or -1.
static int interrupt(void)
{
    int port;
    uint32_t status;
    return bw_channel_poll_status(unit, &port, &status) == 1 ? port << 8 | (int)status : -1;
}

static void channel_commands(void)
{
    bw_completion done;
    uint8_t buf[8];
    size_t len;

    EQ(bw_channel_execute(unit, 0, 0x03, 0, NULL, 0, &done, sizeof done), BW_ERR_DEVICE);
    start(cluster(), BW_LINK_CHANNEL_1D);
    EQ(execute(0, 0xE4, NULL, 0).data_len, 4);
    EQ(bw_channel_data(unit, buf, 3, &len), BW_ERR_SPACE);
    OK(bw_channel_data(unit, buf, len, &len));
    SAME(buf, len, "FF 32 74 1D");
    EQ(execute(0, 0x07, NULL, 0).initial, BW_UNIT_CHECK);
    EQ(execute(0, 0x04, NULL, 0).ending, CE_DE);
    OK(bw_channel_data(unit, buf, sizeof buf, &len));
    SAME(buf, len, "80");

    EQ(execute(0, 0x05, HEX("C3 C8 C9")).ending, BW_UNIT_CHANNEL_END);
    EQ(interrupt(), BW_UNIT_DEVICE_END);
    EQ(interrupt(), -1);
    OK(bw_controller_press(unit, 0, "Enter"));
    EQ(interrupt(), BW_UNIT_ATTENTION);
    EQ(execute(0, 0x0B, NULL, 0).initial, BW_UNIT_CHANNEL_END);
    OK(bw_channel_execute(unit, 0, 0x06, BW_CCW_CHAINED, NULL, 0, &done, sizeof done));
    EQ(done.ending, CE_DE);
    OK(bw_channel_data(unit, buf, sizeof buf, &len));
    SAME(buf, len, "7D 40 40 C8 C9");
}

static void channel_reset_and_rewind(void)
{
    bw_controller *earlier;
    size_t residual;

    start(cluster(), BW_LINK_CHANNEL_1D);
    execute(0, BW_COMMAND_ERASE_WRITE, HEX("C3 C8 C9"));
    OK(bw_channel_residual(unit, &residual));
    EQ(residual, 0);
    EQ(execute(0, BW_COMMAND_WRITE, HEX("C3 C8")).initial & BW_UNIT_BUSY, BW_UNIT_BUSY);
    OK(bw_channel_residual(unit, &residual));
    EQ(residual, 2);

    OK(bw_controller_press(unit, 0, "Enter"));
    OK(bw_controller_clone(&earlier, unit));
    OK(bw_channel_reset(unit));
    EQ(interrupt(), -1);
    bw_controller_free(unit);
    unit = earlier;
    EQ(interrupt(), BW_UNIT_ATTENTION);
    EQ(bw_controller_clone(&earlier, NULL), BW_ERR_NULL);
}

static void a_strict_display(void)
{
    bw_config *config = cluster();
    bw_screen screen;

    OK(bw_config_set(config, BW_OPT_STRICT, 1));
    OK(bw_config_set(config, BW_OPT_FIELD_VALIDATION, 1));
    start(config, BW_LINK_CHANNEL_1D);
    // An unknown colour, and then a mandatory-entry field.
    EQ(execute(0, 0x05, HEX("C3 28 42 7F C1")).ending & BW_UNIT_CHECK, BW_UNIT_CHECK);
    EQ(execute(0, 0x05, HEX("C3 29 02 C0 40 C1 02 13")).ending, BW_UNIT_CHANNEL_END);
    EQ(bw_controller_press(unit, 0, "Enter"), BW_ERR_REFUSED);
    OK(bw_controller_screen(unit, 0, &screen, sizeof screen));
    EQ(screen.inhibit, BW_INHIBIT_MANDATORY_ENTRY);
}

// RFC 2355, 13.4. The type is "IBM-3278-2", and the names are "A" and "B".
#define TYPE "49 42 4D 2D 33 32 37 38 2D 32"

static void tn3270_terminal(void)
{
    bw_config *config = cluster();
    char text[100];
    size_t len;

    OK(bw_config_set_bytes(config, BW_OPT_TN3270_TYPE, HEX(TYPE)));
    OK(bw_config_set_bytes(config, BW_OPT_TN3270_NAMES, HEX("41 2C 42")));
    OK(bw_config_set(config, BW_OPT_TN3270_CONTENTION, 0));
    start(config, BW_LINK_TN3270E);
    EQ(bw_channel_reset(unit), BW_ERR_DEVICE);
    host_sends(HEX("FF FD 28 FF FA 28 08 02 FF F0"));
    EXPECT("FF FB 28 FF FA 28 02 07 " TYPE " 01 41 FF F0");
    host_sends(HEX("FF FA 28 02 06 05 01 FF F0"));
    EXPECT("FF FA 28 02 07 " TYPE " 01 42 FF F0");
    host_sends(HEX("FF FA 28 02 04 " TYPE " 01 42 FF F0"));
    EXPECT("FF FA 28 03 07 00 02 04 FF F0");
    EQ(bw_controller_tn3270_name(unit, text, sizeof text, &len), 0);
    host_sends(HEX("FF FA 28 03 04 02 FF F0 00 00 02 00 07 F5 C3 1D 40 13 FF EF"));
    EXPECT("02 00 00 00 07 00 FF EF");
    EQ(next(BW_EVENT_LINK_UP).kind, BW_EVENT_LINK_UP);
    EQ(bw_controller_tn3270_name(unit, text, sizeof text, &len), 1);
    STARTS(text, "B");
    OK(bw_controller_type(unit, 0, "HI"));
    OK(bw_controller_press(unit, 0, "Enter"));
    EXPECT("00 00 00 00 00 7D 40 C3 11 40 C1 C8 C9 FF EF");

    OK(bw_controller_handle_line_lost(unit));
    host_sends(HEX("FF FD 28 FF FA 28 08 02 FF F0 FF FA 28 02 06 05 03 FF F0 FF FA 28 02 06 05 03 FF F0"));
    EQ(next(BW_EVENT_CONNECTION_FAILED).port, 0);
    OK(bw_controller_event_text(unit, text, sizeof text, &len));
    STARTS(text, "the request for a device was rejected");
}

static void printers(void)
{
    bw_strike strikes[2];
    char text[8];
    size_t len;
    uint64_t at;

    start(cluster(), BW_LINK_CHANNEL_1B);
    OK(bw_controller_set_printer_state(unit, 1, BW_PRINTER_BUSY));
    execute(1, 0x05, HEX("C8 C8 C9 15 19"));
    EQ(next(BW_EVENT_LINE).kind, 0);
    EQ(bw_controller_poll_timeout(unit, &at), 0);
    EQ(status_of(1).flags & BW_STATUS_PRINTING, BW_STATUS_PRINTING);
    EQ(interrupt(), -1);

    OK(bw_controller_set_printer_state(unit, 1, BW_PRINTER_READY));
    EQ(bw_controller_poll_timeout(unit, &at), 1);
    EQ(at, 0);
    EQ(next(BW_EVENT_LINE).port, 1);
    EQ(bw_controller_event_text(unit, text, 2, &len), BW_ERR_SPACE);
    OK(bw_controller_event_text(unit, text, len, &len));
    EQ(strcmp(text, "HI"), 0);
    OK(bw_controller_event_strikes(unit, strikes, sizeof strikes[0], 2, &len));
    EQ(strikes[1].code, 0xC9);
    EQ(next(BW_EVENT_JOB_END).port, 1);
    EQ(interrupt(), 1 << 8 | BW_UNIT_DEVICE_END);

    EQ(status_of(0).print_id, 1);
    OK(bw_controller_type(unit, 0, "COPY"));
    OK(bw_controller_press(unit, 0, "Print"));
    EQ(next(BW_EVENT_LINE).port, 1);
    OK(bw_controller_event_text(unit, text, sizeof text, &len));
    STARTS(text, "COPY");
    next(0);
    OK(bw_controller_authorize(unit, 1, BW_MODE_SYSTEM, 0, 0));
    EQ(bw_controller_press(unit, 0, "Print"), BW_ERR_REFUSED);
}

// Synchronous DATASPEED 40/4 Stations: the line and the buffer are ASCII, and there is no SNA.
static void an_ascii_machine(void)
{
    bw_config *config;
    bw_controller *none;
    char text[81], locked[81];
    size_t len;

    OK(bw_config_new(&config, "dataspeed-40"));
    EQ(bw_config_set(config, BW_OPT_CODE_PAGE, 37), BW_ERR_CONFIG);
    EQ(bw_config_set_bytes(config, BW_OPT_SDLC_XID, HEX("02")), BW_ERR_CONFIG);
    FAILS(bw_controller_new(&none, config, BW_LINK_SNA_PIUS), BW_ERR_CONFIG, "the dataspeed-40 has no");
    OK(bw_config_add_display(config, 0, 24, 80, 24, 80));
    OK(bw_config_add_printer(config, 1, BW_MODE_SYSTEM));
    start(config, BW_LINK_BSC_BARE);
    host_sends(HEX("04 2D 2D 41 41 05"));
    EXPECT("10 30");
    host_sends(HEX("02 1B 35 48 48 49 19 03"));
    EQ(next(BW_EVENT_LINE).port, 1);
    OK(bw_controller_event_text(unit, text, sizeof text, &len));
    STARTS(text, "HI");

    OK(bw_controller_type(unit, 0, "OK"));
    OK(bw_controller_row_text(unit, 0, 0, text, sizeof text, &len));
    STARTS(text, "OK ");
    OK(bw_controller_status_line(unit, 0, text, sizeof text, &len));
    OK(bw_controller_press(unit, 0, "Enter"));
    OK(bw_controller_status_line(unit, 0, locked, sizeof locked, &len));
    EQ(strcmp(text, locked) != 0, 1);
}

void test_controller(void)
{
    bsc_transaction();
    sdlc_link();
    sna_session();
    channel_commands();
    channel_reset_and_rewind();
    tn3270_terminal();
    a_strict_display();
    printers();
    an_ascii_machine();
    bw_controller_free(unit);
}

// A host and a controller on one line.

#include "check.h"

static bw_host *host;
static bw_controller *unit;
static uint64_t now;
static int station;

// Gives the host all that the controller has to send, and returns whether there was any.
static int answer(void)
{
    uint8_t line[8192];
    bw_event ignored;
    size_t len, used;
    int any = 0;

    while (bw_controller_poll_event(unit, &ignored, sizeof ignored) == 1)
        continue;
    while (bw_controller_poll_transmit(unit, now, line, sizeof line, &len) == 1) {
        OK(bw_host_handle_input(host, now, line, len, &used));
        EQ(used, len);
        any = 1;
    }
    return any;
}

// Carries one transmission and its answer, or lets time pass if the line is quiet.
static void turn(void)
{
    uint8_t line[8192];
    size_t len, used;
    uint64_t at;
    int quiet = !answer();

    if (bw_host_poll_transmit(host, now, line, sizeof line, &len) == 1) {
        for (size_t done = 0; done < len; done += used) {
            OK(bw_controller_handle_input(unit, now, line + done, len - done, &used));
            EQ(answer() || used > 0, 1);
        }
        quiet = 0;
    }
    if (quiet && bw_host_poll_timeout(host, &at) == 1) {
        now = at > now ? at : now;
        OK(bw_host_handle_timeout(host, now));
    }
}

// Runs the line up to the next event of a kind about a port.
static bw_host_event until(int kind, int port)
{
    bw_host_event event;
    for (int turns = 0; turns < 1000; turns++) {
        while (bw_host_poll_event(host, &event, sizeof event) == 1) {
            if (event.kind == kind && event.port == port) {
                EQ(event.station, station);
                return event;
            }
        }
        turn();
    }
    FAIL("no event of kind %d came\n", kind);
    return event;
}

static void connect_ends(int link, int address, int auto_bind)
{
    bw_config *config = cluster();
    bw_host_config *line;

    bw_host_free(host);
    bw_controller_free(unit);
    station = address;
    OK(bw_host_config_new(&line));
    OK(bw_host_config_set(line, BW_HOST_OPT_BIND_AUTOMATICALLY, auto_bind));
    OK(bw_host_config_add_display(line, station, 0, 24, 80, 43, 80));
    OK(bw_host_config_add_printer(line, station, 1, 3));
    OK(bw_host_new(&host, line, link));
    OK(bw_controller_new(&unit, config, link));
    bw_host_config_free(line);
    bw_config_free(config);
}

static void a_form_is_sent_and_read(int link, int address)
{
    uint64_t id, session;
    uint8_t record[64];
    char text[200];
    size_t len;

    connect_ends(link, address, 1);
    FAILS(bw_host_send(host, station, 0, BW_THEN_AUTO, HEX("F5 C3"), &id), BW_ERR_REFUSED, "station");
    EQ(bw_host_send(host, station, 9, BW_THEN_AUTO, HEX("F5 C3"), &id), BW_ERR_DEVICE);
    EQ(bw_host_session(host, station, 0, &session), 0);
    bw_host_event event = until(BW_HOST_EVENT_DEVICE_UP, 0);
    EQ(bw_host_session(host, station, 0, &session), 1);
    EQ(event.session, session);

    OK(bw_host_send(host, station, 0, BW_THEN_AUTO, HEX("F5 C3 11 7F 7F"), &id));
    event = until(BW_HOST_EVENT_OUTCOME, 0);
    EQ(event.id, id);
    EQ(event.value, BW_HOST_OUTCOME_INVALID_DATA);
    EQ(event.sense >> 16, address == 0xC1 ? 0x1005 : 0);
    EQ(event.bsc_status != 0, address != 0xC1);

    OK(bw_host_send(host, station, 0, BW_THEN_CHANGE_DIRECTION, HEX("F5 C3 1D 40 13"), NULL));
    EQ(until(BW_HOST_EVENT_OUTCOME, 0).value, BW_HOST_OUTCOME_ACCEPTED);
    OK(bw_controller_type(unit, 0, "HI"));
    OK(bw_controller_press(unit, 0, "Enter"));
    EQ(until(BW_HOST_EVENT_INPUT, 0).session, session);

    // A clone has the latest event too, and is a host of its own.
    bw_host *clone;
    OK(bw_host_clone(&clone, host));
    OK(bw_host_handle_line_lost(host));
    until(BW_HOST_EVENT_DEVICE_DOWN, 0);
    OK(bw_host_event_text(host, text, sizeof text, &len));
    STARTS(text, "the line was lost");
    OK(bw_host_event_data(clone, record, sizeof record, &len));
    SAME(record, len, "7D 40 C3 11 40 C1 C8 C9");
    EQ(bw_host_session(clone, station, 0, &session), 1);
    bw_host_free(clone);
}

static void an_operator_logs_on(void)
{
    uint8_t buf[64];
    size_t len;
    uint64_t id;

    connect_ends(BW_LINK_SNA_PIUS, 0xC1, 0);
    EQ(until(BW_HOST_EVENT_STATUS, 0).value, BW_HOST_STATUS_SWITCHED_ON);
    OK(bw_host_send_sscp(host, station, 0, HEX("C8 C9"), &id));
    EQ(until(BW_HOST_EVENT_OUTCOME, 0).id, id);
    OK(bw_controller_type(unit, 0, "A"));
    OK(bw_controller_press(unit, 0, "Enter"));
    until(BW_HOST_EVENT_SSCP_INPUT, 0);
    OK(bw_host_event_data(host, buf, sizeof buf, &len));
    SAME(buf, len, "C1");

    EQ(bw_host_bind(host, station, 0, HEX("32")), BW_ERR_DATA);
    OK(bw_host_bind(host, station, 0, NULL, 0));
    uint64_t first = until(BW_HOST_EVENT_DEVICE_UP, 0).session;
    OK(bw_host_send(host, station, 0, BW_THEN_CHANGE_DIRECTION, HEX("F5 C3"), NULL));
    until(BW_HOST_EVENT_OUTCOME, 0);
    // This record waits for the turn, which SIGNAL asks for.
    OK(bw_host_send(host, station, 0, BW_THEN_KEEP, HEX("F1 C3"), NULL));
    OK(bw_host_signal(host, station, 0));
    EQ(until(BW_HOST_EVENT_OUTCOME, 0).value, BW_HOST_OUTCOME_ACCEPTED);
    OK(bw_host_send(host, station, 0, BW_THEN_CHANGE_DIRECTION, HEX("F1 C3"), NULL));
    until(BW_HOST_EVENT_OUTCOME, 0);
    OK(bw_host_send(host, station, 0, BW_THEN_END_BRACKET, HEX("F1 C3"), NULL));
    OK(bw_host_clear(host, station, 0));
    EQ(until(BW_HOST_EVENT_OUTCOME, 0).value, BW_HOST_OUTCOME_DROPPED);

    OK(bw_host_unbind(host, station, 0));
    EQ(until(BW_HOST_EVENT_DEVICE_DOWN, 0).session, first);
    OK(bw_host_restart(host, station));
    until(BW_HOST_EVENT_STATION_DOWN, -1);
}

static void impossible_hosts(void)
{
    bw_host_config *line;
    bw_host *none;

    OK(bw_host_config_new(&line));
    EQ(bw_host_config_set(line, 999, 0), BW_ERR_UNKNOWN);
    EQ(bw_host_config_set(line, BW_HOST_OPT_SEGMENT_SIZE, -1), BW_ERR_ARGUMENT);
    EQ(bw_host_config_add_printer(line, 0, 0, 2), BW_ERR_UNKNOWN);
    OK(bw_host_config_add_printer(line, 0, 0, 1));
    FAILS(bw_host_new(&none, line, BW_LINK_BSC_BARE), BW_ERR_CONFIG, "station 00 port 0: BSC");
    FAILS(bw_host_new(&none, line, BW_LINK_TN3270E), BW_ERR_CONFIG, "a host needs");
    EQ(none == NULL, 1);
    bw_host_config_free(line);
}

void test_host(void)
{
    a_form_is_sent_and_read(BW_LINK_SDLC_NRZI_LSB, 0xC1);
    a_form_is_sent_and_read(BW_LINK_BSC_LINE, 0);
    an_operator_logs_on();
    impossible_hosts();
    bw_host_free(host);
    bw_controller_free(unit);
}

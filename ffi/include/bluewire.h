// Bluewire, the IBM 3270 terminal stack. The library does no I/O, starts no thread and reads no clock.
// SPDX-License-Identifier: MIT OR Apache-2.0
// Generated from bluewire.h.in and the Rust sources. Do not edit bluewire.h.
//
// The contract
//
// Results   A negative int is a BW_ERR_*, and bw_last_error() gives its cause. Success is BW_OK
//           unless the function says otherwise.
// Pointers  Null is BW_ERR_NULL, except for an array whose length or `cap` is 0, and in the _free
//           functions, which ignore it. Any other pointer must be valid for the length that goes
//           with it, and nothing that a call writes may overlap its other arguments. The library
//           keeps no pointer after a call.
// Handles   A _new function sets `*out` to a handle, or to null if it fails. Handles are independent
//           and may move between threads, but each takes one call at a time.
// Buffers   `buf` has room for `cap` items, and `*len` is set to the number written. If they do not
//           fit, the result is BW_ERR_SPACE, `*len` is the number needed, and nothing is written or
//           lost.
// Text      Strings are UTF-8 and end in a NUL, which `*len` counts.
// Structs   `size` is always sizeof the struct before it, or of one element of the array before it.
//           Zero a struct before you fill it in.
// Growth    A program built with this header works with every later library. Those may add functions,
//           constants, flag bits, errors and members at the ends of structs, so ignore kinds and bits
//           that you do not know. An earlier library zeroes the members that it lacks, and gives
//           BW_ERR_UNKNOWN if it is asked for something newer than itself.

#ifndef BLUEWIRE_H
#define BLUEWIRE_H

#include <stddef.h>
#include <stdint.h>

// The version of this header.
#define BW_VERSION "0.1.0"

#ifdef __cplusplus
extern "C" {
#endif

// =================================================================================================
// Errors and the version

// Success.
#define BW_OK 0

// A pointer is null.
#define BW_ERR_NULL (-1)
// An argument is out of range.
#define BW_ERR_ARGUMENT (-2)
// The buffer is too short. Nothing is lost: call again with the room that was asked for.
#define BW_ERR_SPACE (-3)
// This version of the library has no such name, constant, flag or struct member.
#define BW_ERR_UNKNOWN (-4)
// The machine cannot have this link or these devices.
#define BW_ERR_CONFIG (-5)
// The device is absent, off or of the wrong kind, or the controller has no channel.
#define BW_ERR_DEVICE (-6)
// The keyboard is locked.
#define BW_ERR_INHIBITED (-7)
// The keyboard, the session or the printer matrix does not allow that key.
#define BW_ERR_REFUSED (-8)
// A frame or a record is damaged or invalid.
#define BW_ERR_DATA (-9)
// The library has met a bug of its own. Free the handle.
#define BW_ERR_INTERNAL (-10)
// Too much is waiting to be sent. Try again after an outcome.
#define BW_ERR_FULL (-11)

// The cause of this thread's latest error, such as "port 7 has no device". It is never null, and
// lasts until the thread's next error.
const char *bw_last_error(void);

// A fixed description of a return value.
const char *bw_strerror(int code);

// The version of the library that is running, which may be later than `BW_VERSION`.
const char *bw_version(void);

// =================================================================================================
// Configuration: the machine, its options and its devices

// SDLC: each input and each transmission is one frame, with no FCS.
#define BW_LINK_SDLC_FRAMES 1
// SDLC: each is one frame and its FCS.
#define BW_LINK_SDLC_FRAMES_FCS 2
// SDLC line bits in NRZ. The first bit on the line is a byte's least significant.
#define BW_LINK_SDLC_NRZ_LSB 3
// SDLC line bits in NRZ, the most significant first.
#define BW_LINK_SDLC_NRZ_MSB 4
// SDLC line bits in NRZI, the least significant first.
#define BW_LINK_SDLC_NRZI_LSB 5
// SDLC line bits in NRZI, the most significant first.
#define BW_LINK_SDLC_NRZI_MSB 6
// SDLC in the TCP stream of the IBM3705 emulator.
#define BW_LINK_SDLC_IBM3705 7
// SNA over a link of your own: each input and each transmission is one PIU.
#define BW_LINK_SNA_PIUS 16
// BSC as on a real line, with SYNs, block checks and PADs.
#define BW_LINK_BSC_LINE 32
// BSC with none of those.
#define BW_LINK_BSC_BARE 33
// BSC with block checks, but no SYN or PAD.
#define BW_LINK_BSC_BARE_CHECKED 34
// BSC in the TCP stream of a Hercules 2703 line.
#define BW_LINK_BSC_HERCULES 35
// BSC in the TCP stream of the IBM3705 emulator.
#define BW_LINK_BSC_IBM3705 36
// A channel, as a 3274-1B.
#define BW_LINK_CHANNEL_1B 48
// A channel, as a 3274-1D.
#define BW_LINK_CHANNEL_1D 49
// A telnet stream, in TN3270E if the server offers it and otherwise in plain TN3270. It serves the
// one display, whose printers take local copies, or else the one printer.
#define BW_LINK_TN3270E 64
// The same, in plain TN3270 only.
#define BW_LINK_TN3270 65

// The host's code page, as a CCSID such as 37 or 1047. An ASCII machine has only 367.
#define BW_OPT_CODE_PAGE 1
// The SDLC station's address. The default is 0xC1.
#define BW_OPT_SDLC_ADDRESS 2
// The longest information field either way, as NCP's MAXDATA: 10 to 65535.
#define BW_OPT_SDLC_MAX_INFO 3
// The information field of the XID response, for `bw_config_set_bytes`.
#define BW_OPT_SDLC_XID 4
// The BSC unit's number, 0 to 31. The default is 0.
#define BW_OPT_BSC_UNIT 5
// A printer's line length until SCS sets one: 1 to 255.
#define BW_OPT_PRINT_COLUMNS 6
// A printer's page length until SCS sets one: 2 to 255, or 0 for continuous paper.
#define BW_OPT_PRINT_LINES 7
// The TN3270 terminal type, for `bw_config_set_bytes`. By default it follows from the device.
#define BW_OPT_TN3270_TYPE 8
// The LUs or pools to ask a TN3270 server for, in turn and parted by commas, for
// `bw_config_set_bytes`. By default the server chooses.
#define BW_OPT_TN3270_NAMES 9
// Whether those names are of displays, and the printer paired with one is wanted: 0 or 1.
#define BW_OPT_TN3270_ASSOCIATE 10
// Whether a display asks for CONTENTION-RESOLUTION: 0 or 1. The default is 1.
#define BW_OPT_TN3270_CONTENTION 11
// Whether to refuse all that IBM's 3270 Data Stream Programmer's Reference forbids: 0 or 1. Real
// hosts break those rules, so it is for testing them.
#define BW_OPT_STRICT 12
// Whether the keyboard enforces mandatory-fill and mandatory-entry fields: 0 or 1.
#define BW_OPT_FIELD_VALIDATION 13

// Only the host may use the printer.
#define BW_MODE_SYSTEM 1
// Only local copy may.
#define BW_MODE_LOCAL 2
// Both may.
#define BW_MODE_SHARED 3

// What controllers, displays and printers are made from. They copy it, so it may be freed at once.
typedef struct bw_config bw_config;

// Gives the name of a built-in profile, counted from 0. Returns 1, or 0 past the last.
int bw_profile_name(size_t index, char *buf, size_t cap, size_t *len);

// Starts from a profile such as "ibm-3274", with no devices.
int bw_config_new(bw_config **out, const char *profile);

// Frees a configuration.
void bw_config_free(bw_config *config);

// Sets a `BW_OPT_*` that is a number. Unless it says otherwise, its default is the profile's.
int bw_config_set(bw_config *config, int option, int64_t value);

// Sets a `BW_OPT_*` that is a string of bytes.
int bw_config_set_bytes(bw_config *config, int option, const uint8_t *data, size_t data_len);

// Adds a display with its default and alternate sizes: a model 4 is 24, 80, 43, 80.
// Ports count from 0. On BSC a port is the device's number, and in SNA port 0 is LU 2.
int bw_config_add_display(bw_config *config,
                          int port,
                          int rows,
                          int columns,
                          int alt_rows,
                          int alt_columns);

// Adds a printer in a `BW_MODE_*`. If the mode allows local copy, every display may use it.
int bw_config_add_printer(bw_config *config, int port, int mode);

// =================================================================================================
// Screens
//
// Rows and columns count from 0, and a position counts cells from 0, row by row.

// The screen has fields.
#define BW_SCREEN_FORMATTED 0x01
// The keyboard is in insert mode.
#define BW_SCREEN_INSERT 0x02
// The SSCP has the screen.
#define BW_SCREEN_SSCP 0x04
// The host has announced a message.
#define BW_SCREEN_MESSAGE_WAITING 0x08

// An AID key was pressed, and the host has not restored the keyboard.
#define BW_INHIBIT_SYSTEM 0x0001
// The host has the turn.
#define BW_INHIBIT_WAIT 0x0002
// The controller holds the keyboard for some other reason.
#define BW_INHIBIT_HELD 0x0004
// The operator tried to change a protected position.
#define BW_INHIBIT_PROTECTED 0x0008
// The field takes only numbers.
#define BW_INHIBIT_NUMERIC 0x0010
// There was no room to insert.
#define BW_INHIBIT_OVERFLOW 0x0020
// The key has no meaning here.
#define BW_INHIBIT_NO_FUNCTION 0x0040
// The host's data was refused.
#define BW_INHIBIT_PROGRAM_CHECK 0x0080
// The line has failed.
#define BW_INHIBIT_COMMUNICATION_CHECK 0x0100
// A local copy waits for its printer.
#define BW_INHIBIT_PRINTER_BUSY 0x0200
// A local copy has failed.
#define BW_INHIBIT_PRINTER_NOT_WORKING 0x0400
// The operator may not use that printer.
#define BW_INHIBIT_UNAUTHORIZED 0x0800
// The operator tried to leave a mandatory-fill field that is not full.
#define BW_INHIBIT_MANDATORY_FILL 0x1000
// The operator tried to send with nothing entered in a mandatory-entry field.
#define BW_INHIBIT_MANDATORY_ENTRY 0x2000

// The position holds a field attribute.
#define BW_CELL_ATTRIBUTE 0x01
// The character is bright.
#define BW_CELL_INTENSIFIED 0x02
// The character is in a non-display field.
#define BW_CELL_HIDDEN 0x04
// The first cell of a double-byte character, which has the character and is two columns wide.
#define BW_CELL_FIRST_HALF 0x08
// Its second cell, which has a space. If the code page lacks the character, both have U+FFFD.
#define BW_CELL_SECOND_HALF 0x10

// The modified data tag.
#define BW_FIELD_MODIFIED 0x01
// Two bits: 0x00 is normal, 0x04 selectable, 0x08 bright and selectable, and 0x0C non-display.
#define BW_FIELD_DISPLAY_MASK 0x0C
// The field takes digits. If it is protected too, the cursor skips it.
#define BW_FIELD_NUMERIC 0x10
// The operator cannot change the field.
#define BW_FIELD_PROTECTED 0x20

// A screen as a whole, and its keyboard.
typedef struct {
    // The rows in use.
    int rows;
    // The columns in use.
    int columns;
    // The cursor's position.
    int cursor;
    // `BW_SCREEN_*`.
    uint32_t flags;
    // `BW_INHIBIT_*`. The keyboard works when this is 0.
    uint32_t inhibit;
} bw_screen;

// One position, with all that it takes from its field.
typedef struct {
    // What the operator sees. Attributes, nulls and hidden text are blanks.
    uint32_t unicode;
    // `BW_CELL_*`.
    uint32_t flags;
    // The host's code point, even if it is hidden.
    uint8_t code;
    // `BW_FIELD_*`.
    uint8_t field;
    // The colour to paint, as in the data stream: 0xF1 to 0xF7 are blue, red, pink, green,
    // turquoise, yellow and white. With none of its own, a cell has a 3279's base colour.
    uint8_t color;
    // The colour that the host gave, or 0.
    uint8_t foreground;
    // The colour behind the character, or 0.
    uint8_t background;
    // 0xF1 is blink, 0xF2 reverse and 0xF4 underline.
    uint8_t highlight;
    // 0xF1 is the graphic-escape set.
    uint8_t character_set;
    // Zero.
    uint8_t reserved;
} bw_cell;

// A field of a formatted screen.
typedef struct {
    // The position of its first character. Its attribute is in the one before.
    int start;
    // Its characters, which may be none and may wrap to the top of the screen.
    int width;
    // `BW_FIELD_*`.
    uint32_t attribute;
} bw_field;

// =================================================================================================
// Events
//
// An event may have text, data and strikes. They stay in the controller or printer that gave it
// until the next event is asked for, and its `_event_*` functions copy them out.

// The host has contacted the controller.
#define BW_EVENT_LINK_UP 1
// The link is down or restarting. In SNA that ends every session.
#define BW_EVENT_LINK_DOWN 2
// An application has bound the device. `value` is the LU type: 1, 2 or 3.
#define BW_EVENT_SESSION_UP 3
// The device's LU-LU session has ended.
#define BW_EVENT_SESSION_DOWN 4
// A screen has changed. The data is the numbers of the rows; with none, only the cursor has moved.
#define BW_EVENT_SCREEN 5
// A display sounds its alarm, or a printer its bell.
#define BW_EVENT_ALARM 6
// A device's status or the state of its keyboard has changed.
#define BW_EVENT_STATUS 7
// A printer starts on the SCS that is the data. Its lines follow as events.
#define BW_EVENT_PRINT_DATA 8
// A printer has finished a line, which has text and strikes. The data is the host's code points.
#define BW_EVENT_LINE 9
// A printer ejects the page.
#define BW_EVENT_PAGE_END 10
// The data is for the printer itself, from TRN. `value` is the print position's column, from 0.
#define BW_EVENT_TRANSPARENT 11
// The same, from ATRN.
#define BW_EVENT_ASCII_TRANSPARENT 12
// A printer has ended a bracket, a local copy or, outside SNA, one printout.
#define BW_EVENT_JOB_END 13
// Something was refused or discarded, and the text says why. `value` is the four bytes of SNA
// sense that this calls for, or 0.
#define BW_EVENT_FAULT 14
// A TN3270 connection is of no more use, and the text says why. Send what is left to transmit,
// close it, and call `bw_controller_handle_line_lost`.
#define BW_EVENT_CONNECTION_FAILED 15

// The character shares its column with the one that the line's text shows.
#define BW_STRIKE_OVERPRINT 0x01
// The code is half of a double-byte character, which is not translated.
#define BW_STRIKE_DOUBLE_BYTE 0x02

// Something that happened. Later versions will have more kinds: ignore those you do not know.
typedef struct {
    // `BW_EVENT_*`.
    int kind;
    // The device, or -1.
    int port;
    // As the kind says, or 0.
    uint32_t value;
    // For a line or a page end: the columns in a line.
    uint8_t line_length;
    // The lines in a page, or 0 on continuous paper.
    uint8_t page_length;
    // The points, of 1/72 inch, from this line to the next.
    uint8_t line_height;
    // The characters in an inch.
    uint8_t pitch;
} bw_event;

// One character struck on a line.
typedef struct {
    // The character.
    uint32_t unicode;
    // `BW_STRIKE_*`.
    uint32_t flags;
    // The column, from 0.
    int column;
    // The host's code point.
    uint8_t code;
    // As in `bw_cell`, or 0.
    uint8_t color;
    // 0xF4 is underline.
    uint8_t highlight;
    // 0xF1 is the graphic-escape set.
    uint8_t character_set;
} bw_strike;

// =================================================================================================
// The controller
//
// 1. Make one call that changes something: `_handle_input`, `_handle_timeout`, `_press` and so on.
// 2. Call `_poll_event` until it returns 0. Printers print as you do.
// 3. Send what `_poll_transmit` gives, until it returns 0.
// 4. Repeat while input is left. Then wait for more, or for `_poll_timeout`.
//
// `now_ms` is milliseconds from any fixed origin.

// The device is on.
#define BW_STATUS_POWERED 0x01
// The link is up.
#define BW_STATUS_LINK_UP 0x02
// The printer has a job, or the display's screen is being printed.
#define BW_STATUS_PRINTING 0x04

// The host has not activated the device, or the link is down.
#define BW_OWNER_OFFLINE 0
// The LU is active, but no session has it. SysReq gives it to the SSCP.
#define BW_OWNER_UNOWNED 1
// The SSCP, for logging on and off.
#define BW_OWNER_SSCP 2
// An application or, outside SNA, simply the host.
#define BW_OWNER_APPLICATION 3

// The printer prints.
#define BW_PRINTER_READY 0
// It keeps its place in the job. The host waits, and nothing is lost.
#define BW_PRINTER_BUSY 1
// The job is given up, and the host is told that intervention is required.
#define BW_PRINTER_PAPER_OUT 2
// The job is given up, for a fault that the operator cannot mend.
#define BW_PRINTER_FAILED 4

// A cluster controller with its displays and printers.
typedef struct bw_controller bw_controller;

// What a status line shows, apart from the keyboard's state in `bw_screen`.
typedef struct {
    // `BW_STATUS_*`.
    uint32_t flags;
    // `BW_OWNER_*`.
    int owner;
    // A display's printer: a port, a class from 70 to 85, or -1.
    int print_id;
} bw_status;

// Makes a controller that waits for its host on a `BW_LINK_*`. Its devices are switched on.
int bw_controller_new(bw_controller **out, const bw_config *config, int link);

// Makes an independent copy of a controller, with all its state and its latest event. An emulator
// rewinds by going on with a copy from earlier.
int bw_controller_clone(bw_controller **out, const bw_controller *controller);

// Frees a controller.
void bw_controller_free(bw_controller *controller);

// Takes the host's bytes up to the end of the first frame, block, PIU or record, and sets
// `*used`.
// It takes none while a poll is unanswered or events have piled up: steps 2 and 3 make room.
// Damage on the line is an event, not an error.
int bw_controller_handle_input(bw_controller *controller,
                               uint64_t now_ms,
                               const uint8_t *data,
                               size_t data_len,
                               size_t *used);

// Acts on a timer that has run out. Calling it early does no harm.
int bw_controller_handle_timeout(bw_controller *controller, uint64_t now_ms);

// Says that the carrier or the connection has gone. In SNA that ends every session, and a TN3270
// terminal becomes ready for a new connection.
int bw_controller_handle_line_lost(bw_controller *controller);

// Gives the next event. Returns 1, or 0 if there is none.
int bw_controller_poll_event(bw_controller *controller, bw_event *event, size_t size);

// Gives the next transmission, to be sent in one write. Returns 1, or 0 if there is none.
int bw_controller_poll_transmit(bw_controller *controller,
                                uint64_t now_ms,
                                uint8_t *buf,
                                size_t cap,
                                size_t *len);

// Gives the time to go round again with `_handle_timeout`, which may have passed already.
// Returns 1, or 0 if no timer runs.
int bw_controller_poll_timeout(const bw_controller *controller, uint64_t *at_ms);

// Copies the latest event's text.
int bw_controller_event_text(const bw_controller *controller, char *buf, size_t cap, size_t *len);

// Copies the latest event's data.
int bw_controller_event_data(const bw_controller *controller,
                             uint8_t *buf,
                             size_t cap,
                             size_t *len);

// Copies the latest event's strikes: one for each column of the text, then the overprinted ones.
int bw_controller_event_strikes(const bw_controller *controller,
                                bw_strike *buf,
                                size_t size,
                                size_t cap,
                                size_t *len);

// Presses a key of a display. It has the keys of `bw_display_press`, and "SysReq", "Attn",
// "Print", "DeviceCancel", "LoadMatrix", and "Ident" with a number, as in "Ident71". Some machines
// have "CancelPrint" and "Reprint".
int bw_controller_press(bw_controller *controller, int port, const char *key);

// Types text at the cursor, and stops at the first character that is refused.
int bw_controller_type(bw_controller *controller, int port, const char *text);

// Moves the cursor, as a mouse would.
int bw_controller_move_cursor(bw_controller *controller, int port, int position);

// Enters a whole inbound record, as from a TN3270 client: its fields, its cursor and its AID key.
int bw_controller_enter_record(bw_controller *controller,
                               int port,
                               const uint8_t *data,
                               size_t data_len);

// Switches a device on, or with 0 off, which wipes its buffer.
int bw_controller_set_power(bw_controller *controller, int port, int on);

// Ends a device's LU-LU session, if it has one, so that its next user cannot inherit a logon.
int bw_controller_end_session(bw_controller *controller, int port);

// Puts a printer in a `BW_PRINTER_*` state.
int bw_controller_set_printer_state(bw_controller *controller, int port, int state);

// Replaces a printer's row of the authorization matrix. `mode` is a `BW_MODE_*`, bit 0 of
// `classes` is class 70, and bit 0 of `sources` is the display on port 0.
int bw_controller_authorize(bw_controller *controller,
                            int port,
                            int mode,
                            uint16_t classes,
                            uint64_t sources);

// Gives a device's status.
int bw_controller_status(const bw_controller *controller, int port, bw_status *status, size_t size);

// Copies a device's status line in the machine's own words: at most 80 ASCII characters.
int bw_controller_status_line(const bw_controller *controller,
                              int port,
                              char *buf,
                              size_t cap,
                              size_t *len);

// Copies the BIND of a device's LU-LU session. Returns 1, or 0 if it has no session.
int bw_controller_bind_image(const bw_controller *controller,
                             int port,
                             uint8_t *buf,
                             size_t cap,
                             size_t *len);

// Copies the name of the device that a TN3270 server has given. Returns 1, or 0 if there is no
// session or its name is not known, as in plain TN3270 when none was asked for.
int bw_controller_tn3270_name(const bw_controller *controller, char *buf, size_t cap, size_t *len);

// Gives the size, cursor and keyboard state of a device's screen.
int bw_controller_screen(const bw_controller *controller, int port, bw_screen *screen, size_t size);

// Copies what the operator sees in a row: one character for each column.
int bw_controller_row_text(const bw_controller *controller,
                           int port,
                           int row,
                           char *buf,
                           size_t cap,
                           size_t *len);

// Copies the cells of a row.
int bw_controller_row_cells(const bw_controller *controller,
                            int port,
                            int row,
                            bw_cell *buf,
                            size_t size,
                            size_t cap,
                            size_t *len);

// Copies the fields, in the order of their attributes.
int bw_controller_fields(const bw_controller *controller,
                         int port,
                         bw_field *buf,
                         size_t size,
                         size_t cap,
                         size_t *len);

// =================================================================================================
// A controller on a channel
//
// Follow each command, and each call that changes a device, with `bw_controller_poll_event` and
// then `bw_channel_poll_status`, each until it returns 0.

// A display has something to be read.
#define BW_UNIT_ATTENTION 0x80
// With busy: it is the control unit that is busy.
#define BW_UNIT_STATUS_MODIFIER 0x40
// The control unit is no longer busy.
#define BW_UNIT_CONTROL_UNIT_END 0x20
// The command was not accepted, and may be given again later.
#define BW_UNIT_BUSY 0x10
// The data has been transferred.
#define BW_UNIT_CHANNEL_END 0x08
// The device has finished, or has become ready.
#define BW_UNIT_DEVICE_END 0x04
// The Sense command says what is wrong.
#define BW_UNIT_CHECK 0x02
// The device was found busy with a local copy. Device end follows.
#define BW_UNIT_EXCEPTION 0x01

// Test I/O.
#define BW_COMMAND_TEST_IO 0x00
// Write.
#define BW_COMMAND_WRITE 0x01
// Read Buffer.
#define BW_COMMAND_READ_BUFFER 0x02
// No Operation.
#define BW_COMMAND_NO_OPERATION 0x03
// Sense.
#define BW_COMMAND_SENSE 0x04
// Erase/Write.
#define BW_COMMAND_ERASE_WRITE 0x05
// Read Modified.
#define BW_COMMAND_READ_MODIFIED 0x06
// Select.
#define BW_COMMAND_SELECT 0x0B
// Erase/Write Alternate.
#define BW_COMMAND_ERASE_WRITE_ALTERNATE 0x0D
// Erase All Unprotected.
#define BW_COMMAND_ERASE_ALL_UNPROTECTED 0x0F
// Write Structured Field.
#define BW_COMMAND_WRITE_STRUCTURED_FIELD 0x11
// Select RB.
#define BW_COMMAND_SELECT_RB 0x1B
// Select RMP.
#define BW_COMMAND_SELECT_RMP 0x2B
// Select RBP.
#define BW_COMMAND_SELECT_RBP 0x3B
// Select WRT.
#define BW_COMMAND_SELECT_WRT 0x4B
// Sense ID.
#define BW_COMMAND_SENSE_ID 0xE4

// The command is chained from the one before.
#define BW_CCW_CHAINED 0x01

// How a command went. Where it lacks device end, that comes from `bw_channel_poll_status`.
typedef struct {
    // `BW_UNIT_*`: the answer to the command byte. With busy or unit check, it was not accepted.
    uint32_t initial;
    // `BW_UNIT_*`: the status after the data, or 0 if the initial status ended the command.
    uint32_t ending;
    // The bytes that a read or a sense has for `bw_channel_data`.
    size_t data_len;
} bw_completion;

// Carries out a `BW_COMMAND_*`. `data` is all that a write sends, with data chaining resolved, and
// `flags` is `BW_CCW_*`. A command that the device rejects is a status, not an error.
int bw_channel_execute(bw_controller *controller,
                       int port,
                       uint8_t command,
                       unsigned int flags,
                       const uint8_t *data,
                       size_t data_len,
                       bw_completion *completion,
                       size_t size);

// Copies all that the latest command read. Cutting it to the CCW's count is up to you.
int bw_channel_data(const bw_controller *controller, uint8_t *buf, size_t cap, size_t *len);

// Gives the residual count of the latest command's data. The control unit takes all of it before
// it finds any fault in it, and none if it is busy, rejects the command or has no use for data.
int bw_channel_residual(const bw_controller *controller, size_t *count);

// A system reset. Status, sense and chains are forgotten, and so is an attention, whether it still
// waits or has been taken. Keyboards are restored, and screens return to their default size.
int bw_channel_reset(bw_controller *controller);

// Gives the next asynchronous `BW_UNIT_*` status and its port. Until it is taken, commands get
// busy. Returns 1, or 0 if there is none.
int bw_channel_poll_status(bw_controller *controller, int *port, uint32_t *status);

// =================================================================================================
// A host's configuration: its stations, their devices and its options

// Whether the data stream is in ASCII: 0 or 1. The default is 0, for EBCDIC.
#define BW_HOST_OPT_ASCII 1
// SNA: whether a device gets a session whenever it is on and has none: 0 or 1. The default is 1.
// With 0, each session waits for `bw_host_bind`.
#define BW_HOST_OPT_BIND_AUTOMATICALLY 2
// SNA: the most bytes of data in one frame. The default is 256.
#define BW_HOST_OPT_SEGMENT_SIZE 3
// SNA: the longest request unit (RU) that the host sends. The default is 256.
#define BW_HOST_OPT_OUTBOUND_RU_SIZE 4
// SNA: the longest RU that a device may send. The default is 1024.
#define BW_HOST_OPT_INBOUND_RU_SIZE 5
// SNA: the RUs that a display or 3270 printer is sent before it must ask for more, up to 63. The
// default is 0, for no pacing.
#define BW_HOST_OPT_PACING 6
// SNA: the same for an SCS printer. The default is 1.
#define BW_HOST_OPT_SCS_PACING 7
// SNA: the milliseconds that a command may go unanswered. The default is 20000.
#define BW_HOST_OPT_RESPONSE_TIMEOUT 8
// The most records that wait for one device. The default is 256.
#define BW_HOST_OPT_MAX_QUEUED 9

// What hosts are made from. They copy it, so it may be freed at once.
typedef struct bw_host_config bw_host_config;

// Starts with no stations, and options that suit every controller that Bluewire knows.
int bw_host_config_new(bw_host_config **out);

// Frees a host's configuration.
void bw_host_config_free(bw_host_config *config);

// Sets a `BW_HOST_OPT_*`. `bw_host_new` checks that the values go together.
int bw_host_config_set(bw_host_config *config, int option, int64_t value);

// Adds a display, as `bw_config_add_display` does. `station` is its controller's SDLC address,
// such as 0xC1, or BSC unit number. A station is added with its first device.
int bw_host_config_add_display(bw_host_config *config,
                               int station,
                               int port,
                               int rows,
                               int columns,
                               int alt_rows,
                               int alt_columns);

// Adds a printer. With `lu_type` 3 it takes 3270 writes. With 1 it takes SCS, and needs SNA.
int bw_host_config_add_printer(bw_host_config *config, int station, int port, int lu_type);

// =================================================================================================
// A host's events
//
// An event may have data and text. They stay in the host until the next event is asked for, and
// `bw_host_event_data` and `bw_host_event_text` copy them out.

// A controller is in contact. Those of its devices that are switched on come up next.
#define BW_HOST_EVENT_STATION_UP 1
// Contact is lost, and the text says why. The host tries to make it again.
#define BW_HOST_EVENT_STATION_DOWN 2
// A device has a new `session`, and can be sent records.
#define BW_HOST_EVENT_DEVICE_UP 3
// The `session` is over, and the text says why. Every record sent in it has had its outcome.
#define BW_HOST_EVENT_DEVICE_DOWN 4
// The data is a device's record, from its AID on. `value` is `BW_HOST_INPUT_*`.
#define BW_HOST_EVENT_INPUT 5
// The data is a line that an operator has typed for the SSCP.
#define BW_HOST_EVENT_SSCP_INPUT 6
// An operator has pressed Attn.
#define BW_HOST_EVENT_ATTN 7
// An operator on BSC has pressed Test Request, which names no device. The data is the fields.
#define BW_HOST_EVENT_TEST_REQUEST 8
// A device's state has changed. `value` is a `BW_HOST_STATUS_*`.
#define BW_HOST_EVENT_STATUS 9
// The host is done with the send that gave `id`. `value` is a `BW_HOST_OUTCOME_*`, and after a refusal the
// text gives the device's own words. Each send gets exactly one.
#define BW_HOST_EVENT_OUTCOME 10
// The data is an SDLC station's XID.
#define BW_HOST_EVENT_IDENTIFIED 11
// The data is an SNA controller's statistics or alert.
#define BW_HOST_EVENT_MANAGEMENT 12
// Something went wrong on the line, and the text says what.
#define BW_HOST_EVENT_FAULT 13

// The record answers a read or a query, and does not come from the operator.
#define BW_HOST_INPUT_REPLY 0x01
// It may be the device's last input again, as BSC numbers nothing.
#define BW_HOST_INPUT_MAY_REPEAT 0x02

// Other news, which the text gives.
#define BW_HOST_STATUS_OTHER 0
// The device is switched on.
#define BW_HOST_STATUS_SWITCHED_ON 1
// It is switched off.
#define BW_HOST_STATUS_SWITCHED_OFF 2
// It needs an operator, as for paper.
#define BW_HOST_STATUS_INTERVENTION_REQUIRED 3
// It can take records again.
#define BW_HOST_STATUS_READY 4
// It can take records, but its screen was cleared.
#define BW_HOST_STATUS_SCREEN_LOST 5

// The device has done the record.
#define BW_HOST_OUTCOME_ACCEPTED 0
// The session ended first, so the device may or may not have had it.
#define BW_HOST_OUTCOME_DROPPED 1
// The device refused it, for a reason other than those below.
#define BW_HOST_OUTCOME_REFUSED 2
// The device lacks a command or an order in it.
#define BW_HOST_OUTCOME_UNSUPPORTED 3
// It has an error, such as an address off the screen.
#define BW_HOST_OUTCOME_INVALID_DATA 4
// The device needs an operator.
#define BW_HOST_OUTCOME_INTERVENTION_REQUIRED 5
// The device is busy.
#define BW_HOST_OUTCOME_BUSY 6
// The screen was cleared, and must be written whole.
#define BW_HOST_OUTCOME_SCREEN_LOST 7
// The device is switched off.
#define BW_HOST_OUTCOME_SWITCHED_OFF 8

// Something that happened. Later versions will have more kinds: ignore those you do not know.
typedef struct {
    // The number of the session that it belongs to, or 0. None is ever used again.
    uint64_t session;
    // For an outcome, what the send gave. Otherwise 0.
    uint64_t id;
    // `BW_HOST_EVENT_*`.
    int kind;
    // The controller, or -1.
    int station;
    // The device, or -1.
    int port;
    // As the kind says, or 0.
    uint32_t value;
    // The four bytes of SNA sense in a refusal or in other news, or 0.
    uint32_t sense;
    // The two bytes of BSC status and sense in the same, or 0.
    uint32_t bsc_status;
} bw_host_event;

// =================================================================================================
// The host
//
// It is the other end of a controller's line. It makes contact with each station and keeps it,
// gives each device that is switched on a session, and carries records both ways. It is called in
// the same order as a controller, but speaks first: begin with `_poll_transmit`.

// The host works out from the record who may send next, so that the keyboard does what the record
// says. Each record for a printer is a job of its own.
#define BW_THEN_AUTO 0
// The host keeps the turn, as between the records of one print job. BSC ignores this and the rest.
#define BW_THEN_KEEP 1
// The device gets the turn.
#define BW_THEN_CHANGE_DIRECTION 2
// The transaction or the print job ends.
#define BW_THEN_END_BRACKET 3

// The host's end of a line, with its stations and their devices.
typedef struct bw_host bw_host;

// Makes a host on a `BW_LINK_*` for SDLC, SNA or BSC.
int bw_host_new(bw_host **out, const bw_host_config *config, int link);

// As `bw_controller_clone`.
int bw_host_clone(bw_host **out, const bw_host *host);

// Frees a host.
void bw_host_free(bw_host *host);

// Takes bytes from the line, and sets `*used`. It leaves some only while events or transmissions
// have piled up. Damage on the line is an event, not an error.
int bw_host_handle_input(bw_host *host,
                         uint64_t now_ms,
                         const uint8_t *data,
                         size_t data_len,
                         size_t *used);

// Acts on the timers that have run out. Calling it early does no harm.
int bw_host_handle_timeout(bw_host *host, uint64_t now_ms);

// Says that the carrier or the connection has gone. Every station and device goes down, and the
// next transmission begins the contact afresh.
int bw_host_handle_line_lost(bw_host *host);

// Gives the next event. Returns 1, or 0 if there is none.
int bw_host_poll_event(bw_host *host, bw_host_event *event, size_t size);

// Copies the latest event's data.
int bw_host_event_data(const bw_host *host, uint8_t *buf, size_t cap, size_t *len);

// Copies the latest event's text.
int bw_host_event_text(const bw_host *host, char *buf, size_t cap, size_t *len);

// Gives the next transmission, to be sent in one write. Returns 1, or 0 if there is none.
int bw_host_poll_transmit(bw_host *host, uint64_t now_ms, uint8_t *buf, size_t cap, size_t *len);

// As `bw_controller_poll_timeout`.
int bw_host_poll_timeout(const bw_host *host, uint64_t *at_ms);

// Queues a 3270 record for a device that is up, or SCS for an SCS printer. `then` is a
// `BW_THEN_*`. Its `BW_HOST_EVENT_OUTCOME` will carry `*id`, and `id` may be null.
int bw_host_send(bw_host *host,
                 int station,
                 int port,
                 int then,
                 const uint8_t *data,
                 size_t data_len,
                 uint64_t *id);

// Queues up to 256 characters from the SSCP, such as a prompt to log on. An SNA display shows them
// while it has no session, or after SysReq. `id` is as for `bw_host_send`.
int bw_host_send_sscp(bw_host *host,
                      int station,
                      int port,
                      const uint8_t *data,
                      size_t data_len,
                      uint64_t *id);

// Asks for a new SNA session with a device, and ends any that it has. The data is the BIND to use
// from now on, or empty to keep the one in use.
int bw_host_bind(bw_host *host, int station, int port, const uint8_t *data, size_t data_len);

// Ends a device's session, and drops what waits to be sent in it. Another follows by itself on
// BSC, and in SNA under `BW_HOST_OPT_BIND_AUTOMATICALLY`.
int bw_host_unbind(bw_host *host, int station, int port);

// Asks an SNA device to give the turn back. Records otherwise wait for its operator.
int bw_host_signal(bw_host *host, int station, int port);

// Drops what waits to be sent in an SNA session, and starts its traffic afresh.
int bw_host_clear(bw_host *host, int station, int port);

// Ends every session of a station, and makes contact with it afresh.
int bw_host_restart(bw_host *host, int station);

// Gives the number of a device's session. Returns 1, or 0 if the device is not up.
int bw_host_session(const bw_host *host, int station, int port, uint64_t *session);

// =================================================================================================
// A display with no controller
//
// 1. Give each host record to `_write`, and do what its outcome asks.
// 2. Paint the rows that `_changed_rows` names.
// 3. Give keystrokes to `_press` and `_type`.
// 4. After a record or a key, send what `_poll_inbound` gives.

// The data is a message from the SSCP, which takes the screen if it does not have it.
#define BW_WRITE_SSCP 0x01

// Sound the alarm.
#define BW_OUTCOME_ALARM 0x01
// The screen was erased, perhaps to another size.
#define BW_OUTCOME_ERASED 0x02
// The keyboard was restored.
#define BW_OUTCOME_RESTORED 0x04
// The host wants the buffer printed: see `bw_display_print`.
#define BW_OUTCOME_PRINT 0x08
// The host wants a reply. Take it from `bw_display_poll_inbound` before the next record.
#define BW_OUTCOME_READ 0x10

// A 3270 buffer and its keyboard.
typedef struct bw_display bw_display;

// What a host record did.
typedef struct {
    // `BW_OUTCOME_*`.
    uint32_t flags;
    // After `BW_ERR_DATA`, the four bytes of SNA sense for the host. Otherwise 0.
    uint32_t sense;
} bw_outcome;

// Makes an empty display with its default and alternate sizes. It has the keyboard, data stream
// and code page of `config`, whose devices play no part.
int bw_display_new(bw_display **out,
                   const bw_config *config,
                   int rows,
                   int columns,
                   int alt_rows,
                   int alt_columns);

// Frees a display.
void bw_display_free(bw_display *display);

// Returns to the state at power-on with these sizes, as for a BIND or a new user.
int bw_display_reset(bw_display *display, int rows, int columns, int alt_rows, int alt_columns);

// Carries out a whole host record, from its command on. `flags` is `BW_WRITE_*`. After
// `BW_ERR_DATA`, what came before the fault has been done, as on a real device.
int bw_display_write(bw_display *display,
                     unsigned int flags,
                     const uint8_t *data,
                     size_t data_len,
                     bw_outcome *outcome,
                     size_t size);

// Gives the record that is due to the host: the reply to a read or a query, or what an AID key
// sends. Under `BW_SCREEN_SSCP` it is plain text. Returns 1, or 0 if none is due.
int bw_display_poll_inbound(bw_display *display, uint8_t *buf, size_t cap, size_t *len);

// Presses a key, named in either case: "Enter", "Clear", "PF1" to "PF24", "PA1" to "PA3", "Reset",
// "Up", "Down", "Left", "Right", "Tab", "Backtab", "NewLine", "Home", "Insert", "Delete",
// "EraseEOF", "EraseInput", "Dup", "FieldMark", "CursorSelect" or "TestRequest". Some machines
// have more PA keys, "USM", "CursorReturn", "ErasingTab", "InsertLine", "DeleteLine" or "NullBlank".
int bw_display_press(bw_display *display,
                     const char *key);

// As `bw_controller_type`.
int bw_display_type(bw_display *display, const char *text);

// As `bw_controller_move_cursor`.
int bw_display_move_cursor(bw_display *display, int position);

// Gives the numbers of the rows that have changed since it last did. The first call gives all.
int bw_display_changed_rows(bw_display *display, uint8_t *buf, size_t cap, size_t *len);

// Gives a printout as SCS, for a `bw_printer`: the one that the latest record asked for, or else
// the screen, as the Print key would.
int bw_display_print(bw_display *display, uint8_t *buf, size_t cap, size_t *len);

// As `bw_controller_screen`.
int bw_display_screen(const bw_display *display, bw_screen *screen, size_t size);

// As `bw_controller_row_text`.
int bw_display_row_text(const bw_display *display, int row, char *buf, size_t cap, size_t *len);

// As `bw_controller_row_cells`.
int bw_display_row_cells(const bw_display *display,
                         int row,
                         bw_cell *buf,
                         size_t size,
                         size_t cap,
                         size_t *len);

// As `bw_controller_fields`.
int bw_display_fields(const bw_display *display,
                      bw_field *buf,
                      size_t size,
                      size_t cap,
                      size_t *len);

// =================================================================================================
// An SCS printer with no controller
//
// 1. Call `_print` with what is left of each piece of the stream, until it returns 0.
// 2. Call `_end_chain` where a control cannot go on.
// 3. At the end of a job, call `_flush` until it returns 0.
//
// Formats and the place on the page last from job to job.

// The page model: SCS in, lines and page ends out.
typedef struct bw_printer bw_printer;

// Makes a printer at the top of a page, with the rules and code page of `config`.
int bw_printer_new(bw_printer **out, const bw_config *config);

// Frees a printer.
void bw_printer_free(bw_printer *printer);

// Prints up to the next event and sets `*used`. Returns 1, or 0 once the data is used up and no
// event waits. The stream may be split anywhere. Printing can go on after `BW_EVENT_FAULT`.
int bw_printer_print(bw_printer *printer,
                     const uint8_t *data,
                     size_t data_len,
                     size_t *used,
                     bw_event *event,
                     size_t size);

// Drops a control that is not whole. Returns 1 with a `BW_EVENT_FAULT` if there was one, or 0.
int bw_printer_end_chain(bw_printer *printer, bw_event *event, size_t size);

// Finishes a line that the host left open. Returns 1 with each event that this makes, then 0.
int bw_printer_flush(bw_printer *printer, bw_event *event, size_t size);

// As `bw_controller_event_text`.
int bw_printer_event_text(const bw_printer *printer, char *buf, size_t cap, size_t *len);

// As `bw_controller_event_data`.
int bw_printer_event_data(const bw_printer *printer, uint8_t *buf, size_t cap, size_t *len);

// As `bw_controller_event_strikes`.
int bw_printer_event_strikes(const bw_printer *printer,
                             bw_strike *buf,
                             size_t size,
                             size_t cap,
                             size_t *len);

// =================================================================================================
// SDLC frames and line bits

// The poll bit of a command, or the final bit of a response.
#define BW_SDLC_POLL_FINAL 0x01
// Sequence numbers count to 127, and I- and S-frames have two control bytes.
#define BW_SDLC_MODULO_128 0x02
// The bytes end in an FCS.
#define BW_SDLC_FCS 0x04

// Information.
#define BW_CONTROL_I 0x00
// Receive Ready.
#define BW_CONTROL_RR 0x01
// Receive Not Ready.
#define BW_CONTROL_RNR 0x05
// Reject.
#define BW_CONTROL_REJ 0x09
// Unnumbered Information.
#define BW_CONTROL_UI 0x03
// Set Initialization Mode or, as a response, the request for it.
#define BW_CONTROL_SIM 0x07
// Disconnected Mode.
#define BW_CONTROL_DM 0x0F
// Disconnect or, as a response, the request for it.
#define BW_CONTROL_DISC 0x43
// Unnumbered Acknowledgment.
#define BW_CONTROL_UA 0x63
// Set Normal Response Mode.
#define BW_CONTROL_SNRM 0x83
// Frame Reject.
#define BW_CONTROL_FRMR 0x87
// Exchange Station Identification.
#define BW_CONTROL_XID 0xAF
// Set Normal Response Mode Extended.
#define BW_CONTROL_SNRME 0xCF
// Link test.
#define BW_CONTROL_TEST 0xE3

// A frame between flags.
#define BW_BITS_FRAME 1
// Fifteen or more 1 bits. When sent, they end on a byte boundary.
#define BW_BITS_IDLE 2
// A flag.
#define BW_BITS_FLAG 3
// Eight 1 bits.
#define BW_BITS_ABORT 4
// As many 1 bits as fill the last byte.
#define BW_BITS_FINISH 5

// Finds frames in line bits, however the input is split.
typedef struct bw_sdlc_decoder bw_sdlc_decoder;

// Turns frames into line bits. Up to seven bits stay behind after each call.
typedef struct bw_sdlc_encoder bw_sdlc_encoder;

// One frame.
typedef struct {
    // `BW_SDLC_*`.
    uint32_t flags;
    // The secondary station.
    uint8_t address;
    // The first control byte without counts and P/F: a `BW_CONTROL_*`, or some other code.
    uint8_t control;
    // The number of an I-frame.
    uint8_t ns;
    // The number that the sender of an I- or S-frame expects next.
    uint8_t nr;
    // The information field.
    const uint8_t *info;
    // Its length.
    size_t info_len;
} bw_sdlc_frame;

// Parses a frame, whose `info` then points into `data`. `flags` says which of `BW_SDLC_MODULO_128`
// and `BW_SDLC_FCS` apply. A short frame or a wrong FCS is `BW_ERR_DATA`.
int bw_sdlc_parse(unsigned int flags,
                  const uint8_t *data,
                  size_t data_len,
                  bw_sdlc_frame *frame,
                  size_t size);

// Gives the bytes of a frame.
int bw_sdlc_emit(const bw_sdlc_frame *frame, size_t size, uint8_t *buf, size_t cap, size_t *len);

// Makes a decoder for a `BW_LINK_SDLC_NRZ*`. It discards frames of more than `limit` bytes, FCS
// included; `limit` is at most 2^32 - 1.
int bw_sdlc_decoder_new(bw_sdlc_decoder **out, int link, size_t limit);

// Frees a decoder.
void bw_sdlc_decoder_free(bw_sdlc_decoder *decoder);

// Reads line bits up to the next thing of note. Returns `BW_BITS_FRAME` with the frame and its
// unchecked FCS in `buf`, `BW_BITS_IDLE`, or 0 once the data is used up. A frame that is aborted,
// too long or not whole bytes is `BW_ERR_DATA`. Whatever it returns, go on from `*used`.
int bw_sdlc_decode(bw_sdlc_decoder *decoder,
                   const uint8_t *data,
                   size_t data_len,
                   size_t *used,
                   uint8_t *buf,
                   size_t cap,
                   size_t *len);

// Makes an encoder for a `BW_LINK_SDLC_NRZ*`, on an idle line.
int bw_sdlc_encoder_new(bw_sdlc_encoder **out, int link);

// Frees an encoder.
void bw_sdlc_encoder_free(bw_sdlc_encoder *encoder);

// Gives the bits of a frame, always with its FCS and closing flag. A flag just sent also opens it.
int bw_sdlc_encode(bw_sdlc_encoder *encoder,
                   const bw_sdlc_frame *frame,
                   size_t size,
                   uint8_t *buf,
                   size_t cap,
                   size_t *len);

// Gives the bits of any other `BW_BITS_*`. End a transmission with idle or finish.
int bw_sdlc_encode_fill(bw_sdlc_encoder *encoder, int fill, uint8_t *buf, size_t cap, size_t *len);

// =================================================================================================
// BSC control sequences and blocks

// The line's code is ASCII, with odd parity and an LRC, not EBCDIC with a CRC.
#define BW_LINE_ASCII 0x01

// A poll of `unit`, and of `device` unless that is -1. The EOT before it is a frame of its own.
#define BW_BSC_POLL 1
// A selection of `unit` and `device`.
#define BW_BSC_SELECT 2
// End of transmission.
#define BW_BSC_EOT 3
// A request to repeat the last reply.
#define BW_BSC_ENQ 4
// Accepts a selection or an even-numbered block.
#define BW_BSC_ACK0 5
// Accepts an odd-numbered block.
#define BW_BSC_ACK1 6
// Refuses a block.
#define BW_BSC_NAK 7
// Accepts a block, but asks the sender to wait.
#define BW_BSC_WACK 8
// Accepts a block, but asks the sender to stop.
#define BW_BSC_RVI 9
// Temporary text delay.
#define BW_BSC_TTD 10
// DLE EOT: hang up.
#define BW_BSC_DISCONNECT 11
// A block that ends in ETX.
#define BW_BSC_BLOCK_ETX 12
// A block that ends in ETB.
#define BW_BSC_BLOCK_ETB 13
// A block that ends in ITB.
#define BW_BSC_BLOCK_ITB 14
// A block that its sender gives up with ENQ.
#define BW_BSC_BLOCK_ENQ 15

// The block starts with SOH and a heading.
#define BW_BLOCK_HEADING 0x01
// DLE STX opens the text, which may hold any byte.
#define BW_BLOCK_TRANSPARENT 0x02
// Nothing opens the text: the block is only a heading, or carries on after an ITB.
#define BW_BLOCK_NO_STX 0x04
// The block follows an ITB in the same transmission.
#define BW_BLOCK_FOLLOWS_ITB 0x08

// Finds frames in a line's bytes, however they are split.
typedef struct bw_bsc_decoder bw_bsc_decoder;

// One control sequence or one block.
typedef struct {
    // `BW_BSC_*`.
    int kind;
    // `BW_BLOCK_*`.
    uint32_t flags;
    // The number of the unit in a poll or selection, 0 to 31.
    int unit;
    // The number of the device, 0 to 35.
    int device;
    // A block's heading and then its text, without control characters, fill, parity or check.
    const uint8_t *data;
    // The length of both.
    size_t data_len;
    // How much of that is the heading.
    size_t heading_len;
} bw_bsc_frame;

// Gives the bytes of a frame on a `BW_LINK_BSC_*`. `flags` is `BW_LINE_*`.
int bw_bsc_emit(int link,
                unsigned int flags,
                const bw_bsc_frame *frame,
                size_t size,
                uint8_t *buf,
                size_t cap,
                size_t *len);

// Makes a decoder for a `BW_LINK_BSC_*`. `flags` is `BW_LINE_*`. It refuses blocks with more than
// `limit` bytes of heading and text; `limit` is at most 2^32 - 1.
int bw_bsc_decoder_new(bw_bsc_decoder **out, int link, unsigned int flags, size_t limit);

// Frees a decoder.
void bw_bsc_decoder_free(bw_bsc_decoder *decoder);

// Reads up to the end of the next frame, and puts its data in `buf`. Returns 1, or 0 once the
// input is used up. After `BW_ERR_SPACE`, `frame->data_len` is the room needed. Noise or a damaged
// block is `BW_ERR_DATA`. Whatever it returns, go on from `*used`.
int bw_bsc_decode(bw_bsc_decoder *decoder,
                  const uint8_t *data,
                  size_t data_len,
                  size_t *used,
                  bw_bsc_frame *frame,
                  size_t size,
                  uint8_t *buf,
                  size_t cap);

// Says that the line has gone quiet, and returns as `bw_bsc_decode` does: with a control sequence
// that lacked only its PAD, or the fault in what was left over. The decoder can be used again.
int bw_bsc_decode_end(bw_bsc_decoder *decoder,
                      bw_bsc_frame *frame,
                      size_t size,
                      uint8_t *buf,
                      size_t cap);

// =================================================================================================
// SNA transmission and request/response headers

// The PIU begins a BIU, and so has an RH.
#define BW_TH_BEGIN 0x08
// The PIU ends a BIU.
#define BW_TH_END 0x04
// The PIU is a whole BIU.
#define BW_TH_WHOLE 0x0C
// The OAF'-DAF' assignor indicator.
#define BW_TH_ODAI 0x02
// The expedited flow.
#define BW_TH_EXPEDITED 0x01

// A response, not a request.
#define BW_RH_RESPONSE 0x800000
// The two bits of the category.
#define BW_RH_CATEGORY_MASK 0x600000
// Function management data.
#define BW_RH_FMD 0x000000
// Network control.
#define BW_RH_NC 0x200000
// Data flow control.
#define BW_RH_DFC 0x400000
// Session control.
#define BW_RH_SC 0x600000
// Format indicator.
#define BW_RH_FI 0x080000
// The RU begins with four bytes of sense.
#define BW_RH_SDI 0x040000
// Begin chain.
#define BW_RH_BC 0x020000
// End chain.
#define BW_RH_EC 0x010000
// Definite response 1.
#define BW_RH_DR1 0x008000
// Definite response 2.
#define BW_RH_DR2 0x002000
// A request wants only a negative response, or a response is negative.
#define BW_RH_EXCEPTION 0x001000
// Queued response.
#define BW_RH_QRI 0x000200
// Pacing request or response.
#define BW_RH_PACING 0x000100
// Begin bracket.
#define BW_RH_BB 0x000080
// End bracket.
#define BW_RH_EB 0x000040
// Change direction.
#define BW_RH_CD 0x000020
// Code selection.
#define BW_RH_CSI 0x000008
// Enciphered data.
#define BW_RH_EDI 0x000004
// Padded data.
#define BW_RH_PDI 0x000002
// Conditional end bracket.
#define BW_RH_CEB 0x000001

// A FID2 path information unit.
typedef struct {
    // `BW_TH_*`.
    uint32_t th;
    // The RH's three bytes, the first highest: `BW_RH_*`. It is 0 without `BW_TH_BEGIN`.
    uint32_t rh;
    // The sequence number.
    uint32_t snf;
    // The destination address.
    uint8_t daf;
    // The origin address.
    uint8_t oaf;
    // Byte 1 of the TH, which SNA reserves.
    uint8_t th_byte_1;
    // Zero.
    uint8_t reserved;
    // The RU, or this segment's part of it.
    const uint8_t *ru;
    // Its length.
    size_t ru_len;
} bw_sna_piu;

// Parses the headers of a PIU, whose `ru` then points into `data`. One that is cut short or is not
// FID2 is `BW_ERR_DATA`.
int bw_sna_parse(const uint8_t *data, size_t data_len, bw_sna_piu *piu, size_t size);

// Gives the bytes of a PIU.
int bw_sna_emit(const bw_sna_piu *piu, size_t size, uint8_t *buf, size_t cap, size_t *len);

// Gives the headers in the manuals' words, for a log. The wording may change.
int bw_sna_describe(const bw_sna_piu *piu, size_t size, char *buf, size_t cap, size_t *len);

// Gives the name and meaning of four bytes of sense, for a log. The wording may change.
int bw_sna_describe_sense(uint32_t sense, char *buf, size_t cap, size_t *len);

#ifdef __cplusplus
}
#endif

#endif

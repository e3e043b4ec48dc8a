#include "server.h"

#include "bytes.h"

#define YL_OPEN_BYTES (YL_NONCE_BYTES + YL_HASH_BYTES + 4)
#define YL_SUPERVISE_BYTES 8
#define YL_NS_PER_MS 1000000u

static const yl_reply yl_silence = {.length = 0};

static uint64_t yl_now_ns(const yl_server *server) { return server->runner.platform->now_ns(); }

static bool yl_has(const yl_server *server, uint32_t feature)
{
    return (server->runner.platform->features & feature) != 0;
}

static void yl_count(yl_server *server, yl_counter counter)
{
    server->runner.supervisor.counters[counter]++;
}

static yl_reply yl_pass(const yl_server *server, size_t length)
{
    return (yl_reply){.bytes = server->passing, .length = length};
}

static yl_reply yl_turn_away(yl_server *server, const yl_key *key, const yl_request *request,
                             yl_reason reason)
{
    yl_count(server, YL_REJECTED);
    return yl_pass(server, yl_wire_refuse(key, request, reason, server->passing));
}

static yl_reply yl_answer_hello(yl_server *server, const yl_request *request)
{
    uint8_t *body = server->passing + YL_HEADER_BYTES;
    uint8_t *name = body + YL_NONCE_BYTES + YL_HASH_BYTES;
    yl_request offer = *request;

    if (request->length != YL_NONCE_BYTES) {
        return yl_turn_away(server, &server->key, request, YL_WRONG_LENGTH);
    }
    offer.session = yl_session_challenge(&server->session, &server->key, request->body);
    yl_copy_bytes(body, request->body, YL_NONCE_BYTES);
    yl_copy_bytes(body + YL_NONCE_BYTES, yl_controller_hash, YL_HASH_BYTES);
    yl_zero_bytes(name, YL_NAME_BYTES);
    for (size_t i = 0; i < YL_NAME_BYTES && yl_controller_name[i] != '\0'; i++) {
        name[i] = (uint8_t)yl_controller_name[i];
    }
    return yl_pass(server, yl_wire_accept(&server->key, &offer, YL_OFFER_BYTES, server->passing));
}

static yl_reply yl_answer_open(yl_server *server, const yl_request *request)
{
    yl_session *session = &server->session;
    const yl_key *key = &server->key;

    if (request->length != YL_OPEN_BYTES) {
        return yl_turn_away(server, key, request, YL_WRONG_LENGTH);
    }
    /* First, so that a refused request cannot be replayed at a better time. */
    if (!yl_session_redeem(session, key, request->body, request->session)) {
        return yl_turn_away(server, key, request, YL_NO_SESSION);
    }
    const uint8_t *hash = request->body + YL_NONCE_BYTES;
    if (!yl_same_bytes(hash, yl_controller_hash, YL_HASH_BYTES)) {
        return yl_turn_away(server, key, request, YL_WRONG_CONTROLLER);
    }
    if (yl_session_is_live(session, yl_now_ns(server))) {
        return yl_turn_away(server, key, request, YL_IN_USE);
    }
    yl_runner_reset(&server->runner);
    yl_supervisor_use_defaults(&server->runner.supervisor);
    yl_count(server, YL_SESSIONS);
    session->open = true;
    session->id = request->session;
    session->sequence = request->sequence;
    session->lease_ns = (uint64_t)yl_load32(hash + YL_HASH_BYTES) * YL_NS_PER_MS;
    session->heard_ns = yl_now_ns(server);
    server->stored_length = yl_wire_accept(key, request, 0, server->stored);
    return (yl_reply){server->stored, server->stored_length, .is_owner = true};
}

static void yl_step(yl_server *server, uint8_t reply[YL_STEP_REPLY_BYTES])
{
    server->stepping = true;
    yl_runner_step(&server->runner, reply);
    server->stepping = false;
}

/* Returns the length of the reply's body. */
static size_t yl_take_inputs(yl_server *server, const yl_request *request, uint8_t *body)
{
    yl_supervisor *supervisor = &server->runner.supervisor;

    yl_runner_take_inputs(&server->runner, request->body);
    if (yl_has(server, YL_ANALOG)) {
        yl_supervisor_keep_ticking(supervisor, yl_now_ns(server));
        return 0;
    }
    supervisor->causes &= ~(uint32_t)YL_STALE;
    yl_step(server, body);
    /* From the step's end: the client cannot be blamed for the time that a step takes. */
    yl_supervisor_watch_inputs(supervisor, yl_now_ns(server), request->flags & YL_PACED);
    return YL_STEP_REPLY_BYTES;
}

/* The length that a request's body must have, or -1 for a kind that no session takes. */
static long yl_body_length(uint8_t kind)
{
    switch (kind) {
    case YL_STEP:
        return 4 * YL_INPUT_COUNT;
    case YL_SET_PARAMETERS:
        return 4 * YL_PARAMETER_COUNT;
    case YL_SUPERVISE:
        return YL_SUPERVISE_BYTES;
    case YL_RESET:
    case YL_HEALTH:
    case YL_RESTART:
    case YL_CLOSE:
        return 0;
    default:
        return -1;
    }
}

/* Carries out a new request of the session. Writes the stored reply, and returns its length. */
static size_t yl_execute(yl_server *server, const yl_request *request)
{
    const long expected = yl_body_length(request->kind);
    const yl_key *key = &server->key;
    yl_runner *runner = &server->runner;
    uint8_t *reply = server->stored;
    size_t length = 0;

    if (expected != (long)request->length) {
        const yl_reason reason = expected < 0 ? YL_UNKNOWN_KIND : YL_WRONG_LENGTH;
        return yl_wire_refuse(key, request, reason, reply);
    }
    switch (request->kind) {
    case YL_STEP:
        length = yl_take_inputs(server, request, reply + YL_HEADER_BYTES);
        break;
    case YL_SET_PARAMETERS:
        if (!yl_runner_set_parameters(runner, request->body)) {
            return yl_wire_refuse(key, request, YL_BAD_PARAMETERS, reply);
        }
        break;
    case YL_SUPERVISE:
        runner->supervisor.latch_after = yl_load32(request->body);
        runner->supervisor.stale_after_ns = (uint64_t)yl_load32(request->body + 4) * YL_NS_PER_MS;
        break;
    case YL_HEALTH:
        yl_runner_report(runner, reply + YL_HEADER_BYTES);
        length = YL_HEALTH_BYTES;
        break;
    case YL_RESTART:
        if (!yl_has(server, YL_CAN_RESTART)) {
            return yl_wire_refuse(key, request, YL_CANNOT_RESTART, reply);
        }
        server->wants_restart = true;
        break;
    default: /* reset or close */
        server->session.open = request->kind == YL_RESET;
        yl_runner_reset(runner);
    }
    return yl_wire_accept(key, request, length, reply);
}

static yl_reply yl_answer_in_session(yl_server *server, const yl_request *request)
{
    const yl_order order = yl_session_order(&server->session, request->sequence);

    if (order == YL_NEWER) {
        server->session.sequence = request->sequence;
        server->stored_length = yl_execute(server, request);
        server->session.heard_ns = yl_now_ns(server);
    } else {
        yl_count(server, YL_REPEATS);
    }
    if (order == YL_OLDER) {
        return yl_silence;
    }
    return (yl_reply){server->stored, server->stored_length, .is_owner = order == YL_NEWER};
}

bool yl_server_init(yl_server *server, const uint8_t key[YL_KEY_BYTES],
                    const uint8_t boot_nonce[YL_NONCE_BYTES], const yl_platform *platform)
{
    yl_key_prepare(&server->key, key);
    yl_session_init(&server->session, boot_nonce);
    server->stepping = false;
    server->wants_restart = false;
    server->ticks_sent = 0;
    server->stored_length = 0;
    return yl_runner_init(&server->runner, platform);
}

yl_reply yl_server_handle(yl_server *server, const uint8_t *datagram, size_t length)
{
    yl_request request;
    const yl_parse_result result = yl_wire_parse(&server->key, datagram, length, &request);

    if (result != YL_AUTHENTIC) {
        if (result == YL_NOT_A_REQUEST || request.kind != YL_HELLO) {
            yl_count(server, YL_REJECTED);
            return yl_silence;
        }
        /* Untagged: a stranger must not get a tag over fields of their own choosing. */
        const yl_reason reason = result == YL_BAD_TAG ? YL_WRONG_KEY : YL_WRONG_VERSION;
        return yl_turn_away(server, NULL, &request, reason);
    }
    if (request.kind == YL_HELLO) {
        return yl_answer_hello(server, &request);
    }
    if (server->session.open && request.session == server->session.id) {
        return yl_answer_in_session(server, &request);
    }
    if (request.kind == YL_OPEN) {
        return yl_answer_open(server, &request);
    }
    return yl_turn_away(server, &server->key, &request, YL_NO_SESSION);
}

uint64_t yl_server_wait_ns(const yl_server *server)
{
    const yl_supervisor *supervisor = &server->runner.supervisor;

    return supervisor->paced ? yl_supervisor_wait_ns(supervisor, yl_now_ns(server)) : YL_NEVER;
}

yl_reply yl_server_tick(yl_server *server)
{
    yl_supervisor *supervisor = &server->runner.supervisor;
    uint8_t *body = server->passing + YL_HEADER_BYTES;

    if (yl_server_wait_ns(server) != 0) {
        return yl_silence;
    }
    const uint64_t now_ns = yl_now_ns(server);
    if (now_ns - supervisor->input_ns > supervisor->stale_after_ns + server->session.lease_ns) {
        /* The client is gone, and must not be sent datagrams forever. */
        yl_runner_stand_down(&server->runner);
        return yl_silence;
    }
    if (!yl_has(server, YL_ALL_ANALOG)) {
        yl_runner_check_inputs(&server->runner, now_ns);
    }
    if (yl_supervisor_advance(supervisor, now_ns) && supervisor->causes == 0) {
        yl_count(server, YL_OVERRUNS);
    }
    yl_store64(body, ++server->ticks_sent);
    yl_step(server, body + 8);
    const yl_request newest = {.session = server->session.id, .sequence = server->session.sequence};
    return yl_pass(server, yl_wire_seal(&server->key, &newest, YL_OUTPUTS, 8 + YL_STEP_REPLY_BYTES,
                                        server->passing));
}

bool yl_server_working(const yl_server *server, uint8_t notice[YL_ENVELOPE_BYTES])
{
    if (!server->stepping) {
        return false;
    }
    const yl_request step = {.session = server->session.id, .sequence = server->session.sequence};
    yl_wire_seal(&server->key, &step, YL_WORKING, 0, notice);
    return true;
}

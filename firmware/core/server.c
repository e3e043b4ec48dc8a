#include "server.h"

#include "bytes.h"

#define YL_OPEN_BYTES (YL_NONCE_BYTES + YL_HASH_BYTES + 4)
#define YL_NS_PER_MS 1000000u

static const yl_reply yl_silence = {NULL, 0};

static yl_reply yl_turn_away(yl_server *server, const yl_key *key, const yl_request *request,
                             yl_reason reason)
{
    return (yl_reply){server->passing, yl_wire_refuse(key, request, reason, server->passing)};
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
    const size_t length = yl_wire_accept(&server->key, &offer, YL_OFFER_BYTES, server->passing);
    return (yl_reply){server->passing, length};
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
    if (yl_session_is_live(session, server->now_ns())) {
        return yl_turn_away(server, key, request, YL_IN_USE);
    }
    yl_runner_reset(&server->runner);
    session->open = true;
    session->id = request->session;
    session->sequence = request->sequence;
    session->lease_ns = (uint64_t)yl_load32(hash + YL_HASH_BYTES) * YL_NS_PER_MS;
    session->heard_ns = server->now_ns();
    server->stored_length = yl_wire_accept(key, request, 0, server->stored);
    return (yl_reply){server->stored, server->stored_length};
}

/* Carries out a new request of the session. Writes the stored reply, and returns its length. */
static size_t yl_execute(yl_server *server, const yl_request *request)
{
    const yl_key *key = &server->key;
    uint8_t *reply = server->stored;

    switch (request->kind) {
    case YL_STEP:
        if (request->length != 4 * YL_INPUT_COUNT) {
            break;
        }
        server->stepping = true;
        yl_runner_step(&server->runner, server->now_ns, request->body, reply + YL_HEADER_BYTES);
        server->stepping = false;
        return yl_wire_accept(key, request, YL_STEP_REPLY_BYTES, reply);
    case YL_SET_PARAMETERS:
        if (request->length != 4 * YL_PARAMETER_COUNT) {
            break;
        }
        if (!yl_runner_set_parameters(&server->runner, request->body)) {
            return yl_wire_refuse(key, request, YL_BAD_PARAMETERS, reply);
        }
        return yl_wire_accept(key, request, 0, reply);
    case YL_RESET:
        if (request->length != 0) {
            break;
        }
        yl_runner_reset(&server->runner);
        return yl_wire_accept(key, request, 0, reply);
    case YL_CLOSE:
        if (request->length != 0) {
            break;
        }
        server->session.open = false;
        return yl_wire_accept(key, request, 0, reply);
    default:
        return yl_wire_refuse(key, request, YL_UNKNOWN_KIND, reply);
    }
    return yl_wire_refuse(key, request, YL_WRONG_LENGTH, reply);
}

static yl_reply yl_answer_in_session(yl_server *server, const yl_request *request)
{
    const yl_order order = yl_session_order(&server->session, request->sequence);

    if (order == YL_OLDER) {
        return yl_silence;
    }
    if (order == YL_NEWER) {
        server->session.sequence = request->sequence;
        server->stored_length = yl_execute(server, request);
        server->session.heard_ns = server->now_ns();
    }
    return (yl_reply){server->stored, server->stored_length};
}

bool yl_server_init(yl_server *server, const uint8_t key[YL_KEY_BYTES],
                    const uint8_t boot_nonce[YL_NONCE_BYTES], yl_clock now_ns)
{
    yl_key_prepare(&server->key, key);
    yl_session_init(&server->session, boot_nonce);
    server->now_ns = now_ns;
    server->stepping = false;
    server->stored_length = 0;
    return yl_runner_init(&server->runner);
}

yl_reply yl_server_handle(yl_server *server, const uint8_t *datagram, size_t length)
{
    yl_request request;
    const yl_parse_result result = yl_wire_parse(&server->key, datagram, length, &request);

    if (result != YL_AUTHENTIC) {
        if (result == YL_NOT_A_REQUEST || request.kind != YL_HELLO) {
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

bool yl_server_working(const yl_server *server, uint8_t notice[YL_ENVELOPE_BYTES])
{
    if (!server->stepping) {
        return false;
    }
    const yl_request step = {.session = server->session.id, .sequence = server->session.sequence};
    yl_wire_seal(&server->key, &step, YL_WORKING, 0, notice);
    return true;
}

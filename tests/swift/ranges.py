"""Byte ranges of an object of the default size, and what each must give."""

import email.parser

RANGES = {
    "single": ("bytes=5000-17000", [slice(5000, 17001)]),
    "one_byte": ("bytes=4096-4096", [slice(4096, 4097)]),
    "open": ("bytes=4095-", [slice(4095, None)]),
    "past_the_end": ("bytes=9000-999999", [slice(9000, None)]),
    "suffix": ("bytes=-9000", [slice(-9000, None)]),
    "long_suffix": ("bytes=-999999", [slice(None)]),
    "multiple": ("bytes=0-9,4000-13000,-5000", [slice(10), slice(4000, 13001), slice(-5000, None)]),
    "partly_unsatisfiable": ("bytes=20600-20700,1-2,90000-,8192-16383",
                             [slice(1, 3), slice(8192, 16384)]),
}


def check_range(obj, name):
    header, slices = RANGES[name]
    reply = obj.get({"Range": header})
    assert (reply.status, reply.complete) == (206, True), name
    pieces = [reply.body]
    if len(slices) > 1:
        head = f"Content-Type: {reply.headers['Content-Type']}\r\n\r\n".encode()
        message = email.parser.BytesParser().parsebytes(head + reply.body)
        pieces = [part.get_payload(decode=True) for part in message.get_payload()]
    assert pieces == [obj.data[piece] for piece in slices], name

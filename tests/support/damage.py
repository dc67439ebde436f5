"""Random damage to a valid file, for the property tests of parsers."""

from hypothesis import strategies as st

_INSERTS = [
    *(bytes([byte]) for byte in b'\0\xff\n\r\t "\\,;.:-+=09eE[]{}<>&'),
    *(word.encode() for word in ("nan", "1e999", "9" * 30, "\u0663", "\u00b2", "\\ud800")),
]
_EDIT = st.tuples(
    st.integers(0, 10**9),
    st.sampled_from([0, 1, 1, 3, 70, 10**6]),
    st.sampled_from([b"", *_INSERTS]) | st.binary(max_size=3),
)


@st.composite
def damaged(draw, text):
    """`text` with a few stretches replaced, removed or added, or with its end cut off."""
    data = text.encode()
    for place, length, insert in draw(st.lists(_EDIT, min_size=1, max_size=3)):
        # Scattered, since small integers are drawn far more often than large ones.
        start = place * 7919 % (len(data) + 1)
        data = data[:start] + insert + data[start + length :]
    return data

"""The wire format: a field of the wrong type, or a number that is too long, is refused and not misread."""

import numpy as np
import pytest

from hazroute.sources.osm.pbf.block import Block
from hazroute.sources.osm.pbf.wire import DamagedError, Messages


def first_field(message_hex):
    (field,) = Messages.of(bytes.fromhex(message_hex)).fields(1)
    return field


@pytest.mark.parametrize("block_hex", ["8a010132", "8a0100", "9a010132", "a2010132"])
def test_a_scale_or_origin_that_is_written_as_bytes_is_refused(block_hex):
    with pytest.raises(DamagedError, match="wrong type"):
        Block(bytes.fromhex(block_hex))


@pytest.mark.parametrize(
    "read", [Messages.content, Messages.texts, lambda field: field.fields(1), lambda field: field.repeated(1)]
)
def test_a_number_is_not_read_as_a_text_or_a_message(read):
    with pytest.raises(DamagedError, match="wrong type"):
        read(first_field("088801").take(np.array([0])))


def test_one_field_of_the_wrong_type_among_many_is_refused():
    (field,) = Messages.of(bytes.fromhex("0a020805 0a030a0105 0a020805")).repeated(1).fields(1)
    with pytest.raises(DamagedError, match="wrong type"):
        field.integers()


@pytest.mark.parametrize("message_hex", ["0805", "0a0105"])
def test_a_list_of_one_number_may_be_packed_or_not(message_hex):
    _, numbers = first_field(message_hex).packed()
    assert numbers.tolist() == [5]


@pytest.mark.parametrize("key_hex", ["08", "0a0a"])
@pytest.mark.parametrize("tenth_byte", ["02", "7e", "81"])
def test_a_number_of_over_64_bits_is_refused(key_hex, tenth_byte):
    with pytest.raises(DamagedError):
        first_field(key_hex + "81" + "80" * 8 + tenth_byte).packed()


def test_a_number_of_64_bits_is_read():
    assert first_field("08" + "ff" * 9 + "01").integer() == -1
    assert first_field("08" + "81" + "80" * 8 + "00").integer() == 1

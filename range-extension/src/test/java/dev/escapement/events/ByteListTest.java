package dev.escapement.events;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ByteListTest {
  private static final int BUCKET = (1 << 17) - 16;

  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  private record Stored(long offset, byte[] data, int tag) {}

  private final SplittableRandom random = new SplittableRandom(7);
  private final List<Stored> stored = new ArrayList<>();
  private ByteList list = new ByteList(34);

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 127, 128, 16_383, 16_384, 999_999_999})
  void everyShortLengthComesBackWithItsTag(int tag) {
    for (int length = 0; length <= 600; length++) {
      add(length, tag);
    }
    assertAllComeBack();
  }

  @Test
  void recordFollowsEveryFillOfTheFirstBucket() {
    for (int filled = 0; filled <= 130; filled++) {
      for (int length = 0; length <= 130; length++) {
        list = new ByteList(34);
        stored.clear();
        for (int i = 0; i < filled; i++) {
          add(0, 0);
        }
        add(length, length % 2 * 300);
        add(1, 0);
        assertAllComeBack();
      }
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 2, 3, 64, 65, 66, 8_193, 8_194, 8_195})
  void recordEndsBeforeAtAndBeyondTheEndOfAFullBucket(int gap) {
    for (int length = Math.max(0, gap - 6); length <= gap + 1; length++) {
      list = new ByteList(34);
      stored.clear();
      for (int i = 0; i < 3; i++) {
        add((1 << 15) - 3, 0);
      }
      add(BUCKET - 3 * (1 << 15) - gap - 3, 0);
      int header = length < 64 ? 1 : length < 8_192 ? 2 : 3;

      assertThat(add(length, 0)).isEqualTo(header + length <= gap ? BUCKET - gap : 1 << 17);
      add(0, 0);
      assertAllComeBack();
    }
  }

  @Test
  void largeRecordLeavesTheSharedBucketInUse() {
    long small = add(10, 0);
    add(100_000, 0);

    assertThat(add(10, 0)).isEqualTo(small + 11);
    assertAllComeBack();
  }

  @Test
  void listWithoutOffsetsLeftAsksTheImpossible() {
    list = new ByteList(18);
    add(40_000, 0);
    add(40_000, 0);

    assertThat(list.cost(1, 0)).isEqualTo(Footprint.IMPOSSIBLE);
    assertThat(new ByteList(34).cost(Integer.MAX_VALUE, 0)).isEqualTo(Footprint.IMPOSSIBLE);
  }

  private long add(int length, int tag) {
    byte[] data = new byte[length];
    random.nextBytes(data);
    long promised = list.bytes() + list.cost(length, tag);
    list.reserve(length, tag);
    long offset = list.append(data, tag);
    if (list.bytes() != promised) {
      throw new AssertionError("took " + list.bytes() + " bytes, but promised " + promised);
    }
    stored.add(new Stored(offset, data, tag));
    return offset;
  }

  private void assertAllComeBack() {
    assertThat(stored.stream().filter(record -> !comesBack(record)).toList()).isEmpty();
  }

  private boolean comesBack(Stored record) {
    return Arrays.equals(list.read(record.offset, SerDes.bytes()), record.data)
        && list.tag(record.offset) == record.tag
        && list.holds(record.offset, record.data)
        && !list.holds(record.offset, Arrays.copyOf(record.data, record.data.length + 1));
  }
}

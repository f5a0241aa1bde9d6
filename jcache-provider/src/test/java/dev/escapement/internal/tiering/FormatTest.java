package dev.escapement.internal.tiering;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.internal.tiering.StoredFrame.FormatException;
import java.nio.ByteBuffer;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** Pins format version 1. Every later release must read these bytes as they are. */
class FormatTest {
  private static final String ENTRY =
      "45530156 0000000000000001 0000000000000002 0000000000000003 000000016b 00000002 "
          + "00000000 0000000000000004 0000000174 0000000000000005 00 00000001 00000001 76 "
          + "a78abc01";
  private static final String SHARED =
      "45530156 0000000000000001 0000000000000002 0000000000000003 000000016b 00000002 "
          + "00000000 0000000000000004 0000000174 0000000000000005 08 00000001 00000001 76 "
          + "0000000000000006 0000000000000007 04b77f82";
  private static final String LEASE =
      "4553014c 0000000000000001 0000000000000002 0000000000000003 000000016b 00000001 "
          + "00000000 0000000000000004 02 00000000 00000000 33cadd28";
  private static final String COMPRESSED =
      "45530156 0000000000000001 0000000000000002 0000000000000003 000000016b 00000002 "
          + "00000000 0000000000000004 0000000174 0000000000000005 01 000007d0 00000017 "
          + "789c2b2b1b05a360148c8251300a46c1500700badd9a0e e0be823c";
  private static final String TAG = "45530154 0000000000000001 0000000000000002 35295e2c";
  private static final String NOTICE =
      "4553014e 0000000000000001 0000000000000002 00000001 000000016b 00000001 "
          + "0000000174 da900129";

  private static ByteBuffer bytes(String hex) {
    return ByteBuffer.wrap(HexFormat.of().parseHex(hex.replace(" ", "")));
  }

  private static StoredEntry entry(String value) {
    return new StoredEntry(
        false,
        1,
        "k",
        2,
        3,
        Map.of("", 4L, "t", 5L),
        ByteBuffer.wrap(value.getBytes(UTF_8)),
        false);
  }

  @Test
  void recordsHaveTheirGoldenBytes() throws FormatException {
    StoredEntry lease = new StoredEntry(true, 1, "k", 2, 3, Map.of("", 4L), null, false);
    assertThat(entry("v").encode(true)).isEqualTo(bytes(ENTRY));
    assertThat(lease.encode(false)).isEqualTo(bytes(LEASE));
    assertThat(new TagRecord(1, 2).encode()).isEqualTo(bytes(TAG));
    assertThat(new InvalidationRecord(1, 2, List.of("k"), List.of("t")).encode())
        .isEqualTo(bytes(NOTICE));
    assertThat(StoredEntry.decode(bytes(ENTRY), "k", 1)).isEqualTo(entry("v"));
    assertThat(StoredEntry.decode(bytes(LEASE), "k", 1)).isEqualTo(lease);
    assertThat(StoredEntry.decode(bytes(COMPRESSED), "k", 2000)).isEqualTo(entry("v".repeat(2000)));
    assertThat(TagRecord.decode(bytes(TAG))).isEqualTo(new TagRecord(1, 2));
    assertThat(InvalidationRecord.decode(bytes(NOTICE)))
        .isEqualTo(new InvalidationRecord(1, 2, List.of("k"), List.of("t")));
  }

  @Test
  void sharedTokensFollowTheValueInTheOrderOfTheirTags() throws FormatException {
    StoredEntry entry =
        new StoredEntry(
            false,
            1,
            "k",
            2,
            3,
            Map.of("", 4L, "t", 5L),
            bytes("76"),
            Map.of("t", 7L, "", 6L),
            false);
    assertThat(entry.encode(true)).isEqualTo(bytes(SHARED));
    assertThat(StoredEntry.decode(bytes(SHARED), "k", 1)).isEqualTo(entry);
  }

  @Test
  void everyTruncationAndEveryFlippedBitIsRefused() {
    int size = bytes(ENTRY).remaining();
    for (int bit = 0; bit < 8 * size; bit++) {
      ByteBuffer flipped = bytes(ENTRY);
      flipped.put(bit / 8, (byte) (flipped.get(bit / 8) ^ (1 << (bit % 8))));
      for (ByteBuffer bad : List.of(flipped, bytes(ENTRY).limit(bit / 8))) {
        assertThatThrownBy(() -> StoredEntry.decode(bad, "k", 1))
            .isInstanceOf(FormatException.class);
      }
    }
  }

  @Test
  void anotherKeyKindOrSizeIsRefused() {
    assertThatThrownBy(() -> StoredEntry.decode(bytes(ENTRY), "K", 1))
        .hasMessageContaining("another key");
    assertThatThrownBy(() -> StoredEntry.decode(bytes(TAG), "k", 1))
        .hasMessageContaining("not an entry");
    assertThatThrownBy(() -> StoredEntry.decode(bytes(COMPRESSED), "k", 1999))
        .hasMessageContaining("limit");
  }
}

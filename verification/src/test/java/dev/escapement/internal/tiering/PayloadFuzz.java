package dev.escapement.internal.tiering;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import dev.escapement.internal.tiering.StoredFrame.FormatException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.params.provider.MethodSource;

class PayloadFuzz {
  static Stream<byte[]> seeds() {
    return Stream.of("v", "v".repeat(2000))
        .map(
            value ->
                new StoredEntry(
                        false,
                        1,
                        "k",
                        2,
                        3,
                        Map.of("", 4L, "t", 5L),
                        ByteBuffer.wrap(value.getBytes(UTF_8)),
                        false)
                    .encode(true)
                    .array())
        .map(frame -> Arrays.copyOfRange(frame, 4, frame.length - 4));
  }

  /** The input gets a right checksum, or the fuzzer would never get past that. */
  @MethodSource("seeds")
  @FuzzTest(maxDuration = "45s")
  void bodyIsRefusedOrSurvivesARoundTrip(byte[] body) throws FormatException {
    StoredEntry payload;
    try {
      payload =
          StoredEntry.decode(
              StoredFrame.finish(
                  StoredFrame.begin(StoredFrame.VALUE, body == null ? 0 : body.length)
                      .put(body == null ? new byte[0] : body)),
              "k",
              4096);
    } catch (FormatException refused) {
      return;
    }
    assertThat(StoredEntry.decode(payload.encode(true), "k", 4096)).isEqualTo(payload);
  }
}

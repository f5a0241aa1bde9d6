package dev.escapement.internal.copy;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.internal.serial.AllowList;
import dev.escapement.internal.serial.JavaSerializer;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Objects;
import javax.cache.CacheException;
import org.junit.jupiter.api.Test;

/** Generated graphs through the format of JCache's tier, as the writer and as another node. */
class TierFormatPropertyTest {
  private final JavaSerializer serializer =
      new JavaSerializer("c", new AllowList(List.of("*")), getClass().getClassLoader());

  private String asServed(byte[] bytes) throws IOException {
    Object read = serializer.read(bytes);
    Object frozen = Objects.requireNonNullElse(Snapshot.ofDeserialized(read), read);
    return RandomGraph.describe(Snapshot.thaw(frozen), true);
  }

  private boolean survivesJavaSerialization(Object original, String expected) {
    try {
      Object read = serializer.read(serializer.writeChecked("value", original));
      return RandomGraph.describe(read, true).equals(expected);
    } catch (IOException | RuntimeException | StackOverflowError broken) {
      return false;
    }
  }

  @Test
  void whateverIsAcceptedIsEqualAndNothingSoundIsRefused() throws IOException {
    int accepted = 0;
    for (long seed = 0; seed < CopyPropertyTest.GRAPHS / 2; seed++) {
      Object original = RandomGraph.generate(seed, RandomGraph.Mix.MOSTLY_SERIALIZABLE);
      String expected = RandomGraph.describe(original, true);
      byte[] bytes;
      try {
        bytes = serializer.writeValue(original).bytes();
      } catch (CacheException refused) {
        assertThat(survivesJavaSerialization(original, expected))
            .as("seed %d: %s", seed, refused.getMessage())
            .isFalse();
        continue;
      }
      // JSON has a part once for each place that holds it, and a description numbers shared parts.
      boolean unshares =
          expected.contains("#")
              && new String(bytes, StandardCharsets.ISO_8859_1).contains("StandIn");
      if (!unshares) {
        assertThat(asServed(bytes)).as("seed %d", seed).isEqualTo(expected);
        accepted++;
      }
    }
    assertThat(accepted).isGreaterThan(CopyPropertyTest.GRAPHS / 6);
  }
}

package dev.escapement.internal.copy;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.internal.serial.AllowList;
import java.io.IOException;
import java.util.List;
import java.util.Objects;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Generated graphs through the stored format. A failure names its seed. */
class TierFormatPropertyTest {
  private static final int GRAPHS = CopyPropertyTest.GRAPHS / 2;

  private static GraphFormat node() {
    return new GraphFormat(
        new AllowList(
            List.of(RandomGraph.class.getName() + "$*"), RandomGraph.class.getClassLoader()));
  }

  @ParameterizedTest
  @EnumSource(RandomGraph.Mix.class)
  void anotherNodeServesWhatALocalCopyIs(RandomGraph.Mix mix) throws IOException {
    GraphFormat writer = node();
    GraphFormat reader = node();
    boolean custom = mix != RandomGraph.Mix.ORDINARY;
    int refused = 0;
    for (long seed = 0; seed < GRAPHS; seed++) {
      Object original = RandomGraph.generate(seed, mix);
      Object local;
      try {
        local = Snapshot.take(original);
      } catch (UncopyableException notEvenCopied) {
        continue;
      }
      byte[] bytes;
      try {
        bytes = writer.writeChecked(original, 1 << 20).bytes();
      } catch (UncopyableException refusal) {
        assertThat(custom).as("seed %d: %s", seed, refusal).isTrue();
        refused++;
        continue;
      }
      Object read = reader.read(bytes);
      Object served =
          Snapshot.thaw(Objects.requireNonNullElse(Snapshot.ofDeserialized(read), read));
      assertThat(RandomGraph.describe(served, custom))
          .as("seed %d", seed)
          .isEqualTo(RandomGraph.describe(Snapshot.thaw(local), custom));
    }
    // Only a cycle through classes that read themselves may be refused.
    assertThat(refused).isLessThan(GRAPHS / 20);
  }

  @Test
  void damagedBytesGiveAValueOrAnIOException() {
    GraphFormat format = node();
    Random random = new Random(1);
    int unreadable = 0;
    for (long seed = 0; seed < GRAPHS; seed++) {
      byte[] bytes = format.write(RandomGraph.generate(seed, RandomGraph.Mix.WITH_CUSTOM), 1 << 20);
      bytes[random.nextInt(bytes.length)] = (byte) random.nextInt();
      try {
        assertThat(format.read(bytes)).isNotNull();
      } catch (IOException damaged) {
        unreadable++;
      }
    }
    assertThat(unreadable).isGreaterThan(GRAPHS / 4);
  }
}

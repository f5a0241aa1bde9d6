package dev.escapement.internal.copy;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

/** Generated graphs. A failure names its seed, and {@code -Dgraphs} sets how many are tried. */
class CopyPropertyTest extends CopyFixture {
  static final int GRAPHS = Integer.getInteger("graphs", 2000);

  private void assertEqualAndIsolated(Object original, String expected, long seed, boolean custom) {
    RandomGraph.ruin(original);
    Object first = entry.get();
    assertThat(RandomGraph.describe(first, custom)).as("seed %d", seed).isEqualTo(expected);
    RandomGraph.ruin(first);
    assertThat(RandomGraph.describe(entry.get(), custom))
        .as("seed %d, again", seed)
        .isEqualTo(expected);
  }

  @Test
  void copyIsEqualAndNoChangeReachesTheCache() {
    int cyclic = 0;
    for (long seed = 0; seed < GRAPHS; seed++) {
      Object original = RandomGraph.generate(seed, RandomGraph.Mix.ORDINARY);
      String expected = RandomGraph.describe(original, false);
      cyclic += expected.contains("#0") ? 1 : 0;
      try {
        entry.put(original);
      } catch (RuntimeException refused) {
        throw new AssertionError("seed " + seed, refused);
      }
      assertEqualAndIsolated(original, expected, seed, false);
    }
    assertThat(cyclic).as("cycles through the root").isGreaterThan(GRAPHS / 5);
  }

  /** A cycle through such a class may be one that neither we nor Java serialization can restore. */
  @Test
  void withClassesThatReadThemselvesWhateverIsAcceptedIsEqual() {
    int refused = 0;
    for (long seed = 0; seed < GRAPHS; seed++) {
      Object original = RandomGraph.generate(seed, RandomGraph.Mix.WITH_CUSTOM);
      String expected = RandomGraph.describe(original, true);
      try {
        entry.put(original);
      } catch (RuntimeException refusal) {
        assertThat(refusal).as("seed %d", seed).isInstanceOf(entry.refusal());
        refused++;
        continue;
      }
      assertEqualAndIsolated(original, expected, seed, true);
    }
    assertThat(refused).isLessThan(GRAPHS / 20);
  }
}

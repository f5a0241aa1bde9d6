package dev.escapement.release;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.release.Release.Baseline;
import dev.escapement.support.Member;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Opens what every release has stored. */
class StoredDataIT {
  @AutoClose private static final Member MEMBER = new Member();

  static Stream<Baseline> baselines() {
    return Release.baselines(Release.STORED);
  }

  @ParameterizedTest
  @MethodSource("baselines")
  void storedDataOpensWhole(Baseline released) throws Exception {
    List<StoredData> kinds =
        StoredData.all().stream().filter(kind -> kind.name().equals(released.subject())).toList();
    assertThat(kinds).as("The reader of %s", released).hasSize(1);
    try (Tier tier = new Tier(MEMBER.instance)) {
      kinds.get(0).read(tier, released.lines());
    }
  }
}

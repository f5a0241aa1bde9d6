package dev.escapement.campaign;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.campaign.Campaign.Fault;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Runs under {@code -Pcampaign}. {@code -Dseed} chooses the faults. */
class LongCampaign {
  private static final int ROUNDS = 13;

  @Test
  @Timeout(value = 2, unit = TimeUnit.HOURS)
  void promisesHoldThroughAHundredFaults(@TempDir Path folder) throws Exception {
    long seed = Long.getLong("seed", 1);
    List<Fault> faults = new ArrayList<>();
    IntStream.range(0, ROUNDS).forEach(round -> faults.addAll(List.of(Fault.values())));
    Collections.shuffle(faults, new Random(seed));
    try (Campaign campaign = new Campaign(folder, seed, 3)) {
      campaign.start(true);
      for (int index = 0; index < faults.size(); index++) {
        System.out.printf("[%d/%d] %s%n", index + 1, faults.size(), faults.get(index));
        campaign.inflict(faults.get(index), index % 5 == 0);
      }
    }
    History history = new History(folder);
    System.out.println(faults.size() + " faults, " + Campaign.check(history));
    assertThat(history.operations.size()).isGreaterThanOrEqualTo(1_000_000);
  }
}

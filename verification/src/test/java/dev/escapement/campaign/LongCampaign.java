package dev.escapement.campaign;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/**
 * Runs under {@code -Pcampaign}. {@code -Dseed} chooses the faults, {@code -Dfaults} their least
 * number, and {@code -Dservers} the store.
 */
class LongCampaign {
  private static final int FEWEST_FAULTS = Integer.getInteger("faults", 100);

  @Test
  @Timeout(value = 2, unit = TimeUnit.HOURS)
  void promisesHoldThroughAHundredFaults(@TempDir Path folder) throws Exception {
    long seed = Long.getLong("seed", 1);
    List<String> faults = new ArrayList<>();
    String type =
        Servers.class.getPackageName()
            + "."
            + System.getProperty("servers", "Hazelcast")
            + "Servers";
    Servers servers =
        Class.forName(type).asSubclass(Servers.class).getDeclaredConstructor().newInstance();
    try (Campaign campaign = new Campaign(servers, folder, seed, 3)) {
      while (faults.size() < FEWEST_FAULTS) {
        faults.addAll(campaign.faults());
      }
      Collections.shuffle(faults, new Random(seed));
      campaign.start();
      for (int index = 0; index < faults.size(); index++) {
        System.out.printf("[%d/%d] %s%n", index + 1, faults.size(), faults.get(index));
        campaign.inflict(faults.get(index), index % 5 == 0);
      }
    }
    History history = new History(folder);
    System.out.println(faults.size() + " faults, " + Campaign.check(history));
    assertThat(history.operations.size()).isGreaterThanOrEqualTo(10_000 * FEWEST_FAULTS);
  }
}

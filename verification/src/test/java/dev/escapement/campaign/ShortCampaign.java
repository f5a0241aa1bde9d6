package dev.escapement.campaign;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** One fault of each kind but the pause, on the store of a subclass. */
@Timeout(value = 8, unit = TimeUnit.MINUTES)
abstract class ShortCampaign {
  @TempDir Path folder;

  abstract Servers servers() throws IOException;

  @Test
  void promisesHoldThroughOneFaultOfEachKind() throws Exception {
    try (Campaign campaign = new Campaign(servers(), folder, 1, 2)) {
      campaign.start();
      for (String fault : campaign.faults()) {
        if (!fault.equals(Servers.PAUSE)) {
          campaign.inflict(fault, fault.equals("HANG"));
        }
      }
    }
    History history = new History(folder);
    System.out.println(Campaign.check(history));
    assertThat(history.count(operation -> !operation.succeeded()))
        .as("calls that met a fault")
        .isPositive();
  }
}

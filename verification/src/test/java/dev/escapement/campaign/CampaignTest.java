package dev.escapement.campaign;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.campaign.Campaign.Fault;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(value = 8, unit = TimeUnit.MINUTES)
class CampaignTest {
  @TempDir Path folder;

  @Test
  void promisesHoldThroughOneFaultOfEachKind() throws Exception {
    try (Campaign campaign = new Campaign(folder, 1, 2)) {
      campaign.start(true);
      for (Fault fault :
          List.of(
              Fault.SKEW,
              Fault.OVERFLOW,
              Fault.CORRUPT,
              Fault.CUT_OFF,
              Fault.HANG,
              Fault.KILL_HOLDER,
              Fault.KILL_MEMBER,
              Fault.RESTART_CLUSTER)) {
        campaign.inflict(fault, fault == Fault.HANG);
      }
    }
    History history = new History(folder);
    System.out.println(Campaign.check(history));
    assertThat(history.count(operation -> !operation.succeeded()))
        .as("calls that met a fault")
        .isPositive();
  }

  @Test
  void checkerFailsWithoutLossDetection() throws Exception {
    try (Campaign campaign = new Campaign(folder, 1, 2)) {
      campaign.start(false);
      // A node that is slow to reconnect reloads all its copies meanwhile, and so has no stale one.
      int overflowsLeft = 10;
      do {
        campaign.inflict(Fault.OVERFLOW, false);
      } while (--overflowsLeft > 0
          && new History(folder).readsStalerThan(NodeMain.MAX_STALENESS).isEmpty());
    }
    History history = new History(folder);
    assertThatThrownBy(() -> Campaign.check(history)).hasMessageContaining("stale reads");
  }
}

package dev.escapement.campaign;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(value = 8, unit = TimeUnit.MINUTES)
class HazelcastCampaignTest extends ShortCampaign {
  @Override
  Servers servers() throws IOException {
    return new HazelcastServers();
  }

  @Test
  void checkerFailsOnAStoreThatHidesLostRecords() throws Exception {
    try (Campaign campaign = new Campaign(servers(), folder, 1, 2)) {
      campaign.hideLossOfRecords();
      campaign.start();
      // A node that is slow to reconnect reloads all its copies meanwhile, and so has no stale one.
      int overflowsLeft = 10;
      do {
        campaign.inflict("OVERFLOW", false);
      } while (--overflowsLeft > 0
          && new History(folder).readsStalerThan(NodeMain.MAX_STALENESS).isEmpty());
    }
    History history = new History(folder);
    assertThatThrownBy(() -> Campaign.check(history)).hasMessageContaining("stale reads");
  }
}

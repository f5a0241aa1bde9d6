package dev.escapement.examples.velocity;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.examples.velocity.CardVelocity.Decline;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class CardVelocityTest {
  @Test
  void justTheStolenCardsAreDeclinedAlsoAcrossARestart(@TempDir Path one, @TempDir Path other) {
    List<Decline> unbroken = CardVelocity.serve(one, Feed.LENGTH);
    List<Decline> restarted = new ArrayList<>(CardVelocity.serve(other, Feed.LENGTH / 2));
    restarted.addAll(CardVelocity.serve(other, Feed.LENGTH));

    assertThat(restarted).isEqualTo(unbroken);
    // The second card is declined only because of its payments before the restart.
    assertThat(unbroken)
        .extracting(decline -> decline.payment().card())
        .containsOnly(Feed.FIRST_STOLEN, Feed.FIRST_STOLEN + 1, Feed.FIRST_STOLEN + 2);
  }
}

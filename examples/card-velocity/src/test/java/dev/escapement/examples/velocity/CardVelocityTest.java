package dev.escapement.examples.velocity;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class CardVelocityTest {
  @Test
  void justTheStolenCardsAreFlagged() {
    assertThat(CardVelocity.run(System.out)).isEqualTo(CardVelocity.STOLEN);
  }
}

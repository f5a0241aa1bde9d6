package dev.escapement.examples.quickstart;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import org.junit.jupiter.api.Test;

class QuickStartTest {
  @Test
  void eachProductIsLoadedOnce() {
    ByteArrayOutputStream printed = new ByteArrayOutputStream();
    QuickStart.run(new PrintStream(printed, true, UTF_8));
    assertThat(printed.toString(UTF_8))
        .contains("EscapementCachingProvider", "Hits:       9950", "Misses:     50,", "Time saved");
  }
}

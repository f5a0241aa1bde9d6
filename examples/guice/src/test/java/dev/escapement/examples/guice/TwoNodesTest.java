package dev.escapement.examples.guice;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class TwoNodesTest {
  @Test
  void resultIsSharedAndEvictedAcrossJvms() throws Exception {
    List<String> lines = new ArrayList<>();
    TwoNodes.run(lines::add);
    assertThat(lines)
        .containsExactly(
            "A finds Product[id=42, loadedBy=A]",
            "B finds Product[id=42, loadedBy=A]",
            "A changes the product",
            "B finds Product[id=42, loadedBy=B]",
            "A finds Product[id=42, loadedBy=B]");
  }
}

package dev.escapement.examples.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class TwoNodesTest {
  @Test
  void valueIsLoadedOnceSharedAndInvalidated() throws Exception {
    List<String> lines = new ArrayList<>();
    TwoNodes.run(lines::add);
    assertThat(lines)
        .containsExactly(
            "A gets Product[id=42, loadedBy=A] (loads 1, remote hits 0, local hits 0)",
            "B gets Product[id=42, loadedBy=A] (loads 0, remote hits 1, local hits 0)",
            "B gets Product[id=42, loadedBy=A] (loads 0, remote hits 1, local hits 1)",
            "A removes the tag brand:7",
            "B gets Product[id=42, loadedBy=B] (loads 1, remote hits 1, local hits 1)",
            "A gets Product[id=42, loadedBy=B] (loads 1, remote hits 1, local hits 0)");
  }
}

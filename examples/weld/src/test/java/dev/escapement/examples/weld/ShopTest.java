package dev.escapement.examples.weld;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class ShopTest {
  @Test
  void menuFollowsItsPrices() throws Exception {
    List<String> lines = new ArrayList<>();
    Shop.run(lines::add);
    assertThat(lines)
        .containsExactly("tea costs 3", "tea costs 3", "tea costs 4", "prices were read 2 times");
  }
}

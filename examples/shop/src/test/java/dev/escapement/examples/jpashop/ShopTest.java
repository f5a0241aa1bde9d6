package dev.escapement.examples.jpashop;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.support.Loopback;
import org.junit.jupiter.api.Test;
import org.springframework.boot.SpringApplication;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.web.client.RestClient;

/** Uses the shop as it comes, over HTTP. */
class ShopTest {
  @Test
  void pagesAreCachedUntilAWriteOutdatesThem() {
    int port = Loopback.freePort();
    try (ConfigurableApplicationContext shop =
        SpringApplication.run(Shop.class, "--server.port=" + port)) {
      RestClient http = RestClient.create("http://" + Loopback.address(port));
      assertThat(get(http, "/")).contains("Wall clock", "4900");
      assertThat(get(http, "/products/2")).contains("Loud");
      assertThat(get(http, "/products/3")).contains("12900");
      Object otherBrand = shop.getBean(Pages.class).product(2);

      http.post().uri("/products/1/price?cents=4500").retrieve().toBodilessEntity();
      assertThat(get(http, "/")).contains("4500");
      assertThat(shop.getBean(Pages.class).product(2)).isSameAs(otherBrand);

      http.post().uri("/products/3/reviews?stars=4&remark=Shiny").retrieve().toBodilessEntity();
      http.post().uri("/brands/1/reductions?cents=900").retrieve().toBodilessEntity();
      assertThat(get(http, "/products/3")).contains("Shiny", "12000");

      http.delete().uri("/products/1").retrieve().toBodilessEntity();
      assertThat(get(http, "/categories/1")).contains("Alarm clock").doesNotContain("Wall clock");
    }
  }

  private static String get(RestClient http, String path) {
    return http.get().uri(path).retrieve().body(String.class);
  }
}

package dev.escapement.examples.jpashop;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.support.Chromium;
import dev.escapement.support.Jvm;
import dev.escapement.support.Loopback;
import dev.escapement.support.RedisServer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Random;
import org.h2.tools.Server;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.openqa.selenium.By;
import org.openqa.selenium.Dimension;
import org.openqa.selenium.ImmutableCapabilities;
import org.openqa.selenium.Keys;
import org.openqa.selenium.OutputType;
import org.openqa.selenium.interactions.Actions;
import org.openqa.selenium.remote.RemoteWebDriver;
import org.springframework.boot.SpringApplication;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.web.client.RestClient;

/**
 * Drives the console of one of two instances in Chromium, and leaves its pictures in {@code
 * target}. The other instance is a process of its own.
 */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class BrowserTest {
  private static final Dimension DESKTOP = new Dimension(1100, 1130);
  private static final Dimension PHONE = new Dimension(390, 1100);

  private final Deque<AutoCloseable> open = new ArrayDeque<>();
  private final int herePort = Loopback.freePort();
  private final int therePort = Loopback.freePort();
  private final RestClient here = RestClient.create("http://" + Loopback.address(herePort));
  private final RestClient there = RestClient.create("http://" + Loopback.address(therePort));
  private ConfigurableApplicationContext shop;
  private RemoteWebDriver page;

  private <T extends AutoCloseable> T closing(T resource) {
    open.push(resource);
    return resource;
  }

  @BeforeAll
  void start() throws Exception {
    System.setProperty("h2.bindAddress", Loopback.HOST);
    int port = Loopback.freePort();
    open.push(Server.createTcpServer("-tcpPort", "" + port).start()::stop);
    RedisServer redis = closing(new RedisServer());
    shop =
        closing(
            SpringApplication.run(Shop.class, arguments(herePort, "mem:shop", redis, "always")));
    String database = "tcp://" + Loopback.address(port) + "/mem:shop";
    Jvm other =
        closing(
            Jvm.of(
                Other.class,
                List.of("-XX:TieredStopAtLevel=1"),
                arguments(therePort, database, redis, "never")));
    for (String line = ""; !line.contains("Started "); ) {
      line = other.nextLine();
    }
    Chromium chromium = closing(new Chromium());
    page =
        new RemoteWebDriver(
            chromium.driver(), new ImmutableCapabilities(chromium.capabilities()), false);
    open.push(page::quit);
  }

  /** The shop, until the test's process ends. */
  static final class Other {
    public static void main(String[] arguments) throws Exception {
      Shop.main(arguments);
      System.in.readAllBytes();
      System.exit(0);
    }

    private Other() {}
  }

  private static String[] arguments(int port, String database, RedisServer redis, String init) {
    return new String[] {
      "--spring.profiles.active=shared,console",
      "--server.port=" + port,
      "--spring.datasource.url=jdbc:h2:" + database,
      "--spring.datasource.username=shop",
      "--spring.sql.init.mode=" + init,
      "--spring.data.redis.port=" + redis.port,
      "--escapement.remote.timeout=20s"
    };
  }

  @AfterAll
  void stop() throws Exception {
    for (AutoCloseable each : open) {
      each.close();
    }
  }

  private static String get(RestClient instance, String path) {
    return instance.get().uri(path).retrieve().body(String.class);
  }

  private void openConsole() {
    page.manage().window().setSize(DESKTOP);
    page.get("http://" + Loopback.address(herePort) + "/actuator/escapement");
  }

  private void press(CharSequence... keys) {
    new Actions(page).sendKeys(keys).perform();
  }

  /** Presses the tab key until an element has the focus. */
  private void tabTo(String selector) {
    String test = "return document.activeElement.matches(arguments[0])";
    for (int tabs = 0; !(Boolean) page.executeScript(test, selector); tabs++) {
      assertThat(tabs).as("tabs to " + selector).isLessThan(10);
      press(Keys.TAB);
    }
  }

  private String textOf(String selector) {
    return page.findElement(By.cssSelector(selector)).getText();
  }

  private void awaitText(String selector, String... parts) {
    await().ignoreExceptions().untilAsserted(() -> assertThat(textOf(selector)).contains(parts));
  }

  private void lookUp(String cache, String key) {
    openConsole();
    tabTo("select");
    press(cache, Keys.TAB, key, Keys.ENTER);
    awaitText("#answer h2", cache + ": ");
  }

  private void assertFitsAndFetchesNothing(String picture) throws Exception {
    for (Dimension size : List.of(PHONE, DESKTOP)) {
      page.manage().window().setSize(size);
      Path file = Path.of("target", picture + (size.equals(PHONE) ? "-phone.png" : ".png"));
      Files.write(file, page.getScreenshotAs(OutputType.BYTES));
      assertThat(
              page.executeScript(
                  "const e = document.documentElement; return e.scrollWidth <= e.clientWidth"))
          .isEqualTo(true);
    }
    assertThat(page.manage().logs().get("browser").getAll()).isEmpty();
    assertThat(page.executeScript("return performance.getEntriesByType('resource').length"))
        .isEqualTo(0L);
  }

  @Test
  void entryIsFollowedFromItsRowsToItsRemovalByKeyboard() throws Exception {
    Pages pages = shop.getBean(Pages.class);
    Random random = new Random(1);
    for (int read = 0; read < 20_000; read++) {
      pages.product(1 + (long) (60 * Math.pow(random.nextDouble(), 4)));
    }
    assertThat(get(here, "/")).contains("4900");

    lookUp("productPages", "1");
    assertThat(textOf("#answer"))
        .contains("heap, remote tier", "pages", "product: 1", "cache items: 1");
    assertThat(textOf("body")).doesNotContain("Wall clock");

    there.post().uri("/products/1/price?cents=4500").retrieve().toBodilessEntity();
    lookUp("productPages", "1");
    String otherNode =
        get(there, "/actuator/escapement/caches").replaceAll(".*\"node\":\"([^\"]*)\".*", "$1");
    assertThat(textOf("h1")).doesNotContain(otherNode);
    assertThat(textOf("#why")).contains("The database changed", "product: 1", otherNode);
    assertThat(get(here, "/products/1")).contains("4500");
    lookUp("productPages", "1");
    assertFitsAndFetchesNothing("console");

    get(there, "/products/2");
    tabTo("input[name=tag]");
    press("pages", Keys.ENTER);
    awaitText("#said", "Removed the tag pages.");
    assertThat(textOf("#why")).contains("A tag was removed", "pages", "this one");
    assertThat(get(there, "/actuator/escapement/entries?cache=productPages&key=2"))
        .contains("\"places\":[]", "\"cause\":\"TAG\"", textOf("h1").replace("Caches on ", ""));

    lookUp("items", "2");
    tabTo("#answer button");
    press(Keys.SPACE);
    awaitText("#said", "Removed the key 2.");
    assertThat(get(there, "/actuator/escapement/entries?cache=items&key=2"))
        .doesNotContain("heap", "tier");
  }

  @Test
  void oneOfFiveHundredCachesIsFoundAndItsKeyStaysText() throws Exception {
    String key = "</a><img src=x onerror=\"document.title='ran'\"> & é 商品 + 100%";
    EscapementCacheManager manager = shop.getBean(EscapementCacheManager.class);
    try {
      for (int number = 0; number < 500; number++) {
        var cache = manager.<String, String>getOrCreateCache("region." + number);
        cache.get(key, missed -> "value");
        for (int read = 0; read < (number == 377 ? 5000 : 1); read++) {
          cache.get(key);
        }
      }
      openConsole();
      assertThat(page.findElements(By.tagName("details"))).hasSizeGreaterThanOrEqualTo(500);
      assertFitsAndFetchesNothing("many");

      tabTo("#filter");
      press("region.377", Keys.TAB, Keys.ENTER);
      tabTo("details[open] a");
      press(Keys.ENTER);
      awaitText("#answer", "region.377: " + key, "heap");
      assertThat(page.findElements(By.tagName("img"))).isEmpty();
      assertFitsAndFetchesNothing("text");

      page.findElement(By.cssSelector("#answer button")).click();
      awaitText("#said", "Removed the key " + key);
      assertThat(page.getTitle()).isEqualTo("Caches");
    } finally {
      for (int number = 0; number < 500; number++) {
        manager.destroyCache("region." + number);
      }
    }
  }
}

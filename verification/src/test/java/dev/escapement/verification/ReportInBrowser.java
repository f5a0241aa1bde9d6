package dev.escapement.verification;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.EntryOptions;
import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.support.Chromium;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.IntSupplier;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.openqa.selenium.Dimension;
import org.openqa.selenium.ImmutableCapabilities;
import org.openqa.selenium.OutputType;
import org.openqa.selenium.remote.RemoteWebDriver;

/** Opens the report in Chromium, and leaves its picture in {@code target/report.png}. */
class ReportInBrowser {
  private final ManualClock time = new ManualClock();
  private final Random random = new Random(1);

  @AutoClose private final QuantizedClock clock = QuantizedClock.builder().reference(time).build();

  @AutoClose
  private final EscapementCacheManager manager =
      EscapementCacheManager.builder().overrides(Map.of("escapement.memory", "24MB")).build();

  @AutoClose private Chromium chromium;
  private RemoteWebDriver page;

  @BeforeEach
  void startBrowser() throws Exception {
    chromium = new Chromium();
    page =
        new RemoteWebDriver(
            chromium.driver(), new ImmutableCapabilities(chromium.capabilities()), false);
  }

  @AfterEach
  void endBrowser() {
    if (page != null) {
      page.quit();
    }
  }

  private EscapementConfiguration<String, String> options() {
    return new EscapementConfiguration<String, String>()
        .setClock(clock)
        .setHitRateCurveEnabled(true);
  }

  /** Returns what reads one key of a new cache, whose loads take that long. */
  private Runnable reader(
      String name,
      EscapementConfiguration<String, String> options,
      int bytes,
      int loadMicros,
      IntSupplier keys) {
    manager.createCache(name, options);
    EscapementCache<String, String> cache = manager.getOrCreateCache(name);
    return () -> {
      int key = keys.getAsInt();
      cache.get(
          "secret" + key,
          EntryOptions.defaults().withTags("secret" + key % 500),
          missed -> {
            time.advance(Duration.ofNanos(1000L * loadMicros));
            return "secret".repeat(bytes / 6);
          });
    };
  }

  private IntSupplier skewed(int keys, double skew) {
    return () -> (int) (keys * Math.pow(random.nextDouble(), skew));
  }

  private void open() throws Exception {
    page.get(Files.writeString(Path.of("target/report.html"), manager.report()).toUri().toString());
  }

  @SuppressWarnings("unchecked")
  private <V> List<V> read(String selector, String expression) {
    return (List<V>)
        page.executeScript(
            "return [...document.querySelectorAll(arguments[0])].map(e => " + expression + ")",
            selector);
  }

  private void assertSelfContainedAndFitting() {
    assertThat(page.manage().logs().get("browser").getAll()).isEmpty();
    assertThat(page.executeScript("return performance.getEntriesByType('resource').length"))
        .isEqualTo(0L);
    assertThat(read("html", "e.scrollWidth <= e.clientWidth")).containsExactly(true);
  }

  @Test
  void eachCacheHasItsCurveItsFactsAndAdvice() throws Exception {
    List<Runnable> readers =
        List.of(
            reader("products", options(), 900, 4000, skewed(40_000, 3)),
            reader("customers", options().setMaximumSize(5000), 400, 2000, skewed(20_000, 2)),
            reader(
                "searches",
                options().setMaximumMemory(6 << 20),
                1500,
                9000,
                () -> random.nextBoolean() ? random.nextInt(300) : random.nextInt(1 << 30)),
            reader(
                "prices",
                options().setExpireAfterWrite(Duration.ofMinutes(1)),
                100,
                700,
                skewed(9000, 3)));
    for (int read = 0; read < 150_000; read++) {
      readers.forEach(Runnable::run);
      if (read % 2000 == 0) {
        manager.getOrCreateCache("products").removeTag("secret" + random.nextInt(500));
      }
    }
    open();
    page.manage().window().setSize(new Dimension(1200, 980));
    Files.write(Path.of("target/report.png"), page.getScreenshotAs(OutputType.BYTES));

    assertThat(read("h2", "e.textContent"))
        .containsExactly("searches", "products", "customers", "prices");
    assertThat(this.<String>read(".advice", "e.textContent"))
        .satisfiesExactly(
            searches -> assertThat(searches).startsWith("Shrink it"),
            products -> assertThat(products).startsWith("A share of"),
            customers -> assertThat(customers).startsWith("Grow it"),
            prices -> assertThat(prices).contains("expire"));
    assertThat(this.<String>read("details", "e.innerText"))
        .allSatisfy(
            text -> assertThat(text).contains("Memory", "Load time saved", "Why entries left"));
    assertThat(
            read(
                "svg",
                "e.querySelector('polyline').isPointInStroke(new DOMPoint("
                    + "e.querySelector('circle.now').cx.baseVal.value,"
                    + " e.querySelector('circle.now').cy.baseVal.value))"
                    + " && e.getBoundingClientRect().width > 300"))
        .containsExactly(true, true, true, true);
    assertThat(page.getPageSource()).doesNotContain("secret");
    assertSelfContainedAndFitting();
    page.manage().window().setSize(new Dimension(400, 800));
    assertSelfContainedAndFitting();
  }

  @Test
  void namesStayText() throws Exception {
    List<String> names =
        List.of(
            "<script>document.title = 'ran'</script>",
            "</h2><img src=x onerror=\"document.title = 'ran'\">",
            "&lt; & \"café\" 商品 😀 %s",
            "long".repeat(100));
    names.forEach(name -> manager.createCache(name, options()));
    open();
    assertThat(read("h2", "e.textContent")).containsExactlyInAnyOrderElementsOf(names);
    assertThat(read("script, img", "e.tagName")).isEmpty();
    assertThat(page.getTitle()).isEqualTo("Caches");
    assertSelfContainedAndFitting();
  }
}

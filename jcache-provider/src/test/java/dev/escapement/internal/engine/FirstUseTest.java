package dev.escapement.internal.engine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.Eviction;
import dev.escapement.clock.QuantizedClock;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** What a fresh JVM has to do for the first writes, hits, loads and evictions of an engine. */
class FirstUseTest {
  private static List<String> log;

  @BeforeAll
  static void run() throws Exception {
    log =
        ChildJvm.run(Child.class, "-Xlog:class+load,class+init")
            .lines()
            .dropWhile(line -> !line.contains(Child.class.getName()))
            .toList();
  }

  /** The first lambda or concatenation takes longer than all the rest. */
  @Test
  void noCallIsLinkedDynamically() {
    assertThat(log)
        .anyMatch(line -> line.contains(ReservedCell.class.getName()))
        .noneMatch(line -> line.contains("java.lang.invoke.BootstrapMethodInvoker"));
  }

  /** One that met a full stack or heap would leave its class unusable for good. */
  @Test
  void noInitializerIsLeftForAWriteToRun() {
    List<String> afterConstruction =
        log.stream()
            .dropWhile(line -> !line.contains("Constructed"))
            .filter(line -> line.matches(".*Initializing '.*internal/(engine|eviction)/.*"))
            .toList();
    assertThat(afterConstruction).isNotEmpty().allMatch(line -> line.contains("(no method)"));
  }

  static final class Child implements UnaryOperator<Object>, Executor {
    private static final class Constructed {}

    public static void main(String[] none) {
      Child plain = new Child();
      QuantizedClock clock = QuantizedClock.system();
      long hour = 3600 * clock.reference().unitsPerSecond();
      Expiry expiry = Expiry.afterWriteOrAccess(hour, QuantizedClock.NEVER);
      Engine engine =
          new Engine(
              new EngineSettings(clock, 5, false, Eviction.ADAPTIVE, expiry, plain, plain, null));
      var unused = new Constructed();
      for (int key = 0; key < 100; key += 2) {
        engine.updates().put(key, Write.of("put"));
        engine.get(key, null);
        LoadClaim.Lead lead = (LoadClaim.Lead) engine.loads().claim(key + 1, Set.of(), false);
        Write tagged = new Write("loaded", Set.of("t"), 1, hour, QuantizedClock.NEVER, null, 0);
        engine.loads().finish(lead.flight, tagged, true);
      }
      engine.updates().remove(99);
      engine
          .loads()
          .finishRefresh(
              ((LoadClaim.Lead) engine.loads().claim(1, Set.of(), true)).flight, Write.of("new"));
    }

    @Override
    public Object apply(Object key) {
      return key;
    }

    @Override
    public void execute(Runnable task) {
      task.run();
    }
  }
}

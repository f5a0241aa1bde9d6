package dev.escapement.verification;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.verification.LinearizabilityTest.Operations;
import dev.escapement.verification.LinearizabilityTest.Specification;
import java.nio.file.Path;
import java.util.concurrent.TimeUnit;
import org.jetbrains.lincheck.datastructures.ModelCheckingOptions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Runs under {@code -Plincheck}. */
@Timeout(value = 1, unit = TimeUnit.HOURS)
class LongLincheck {
  @Test
  void underStress(@TempDir Path directory) {
    LinearizabilityTest.stress(Operations.class, 300);
    LinearizabilityTest.stressBelowTheHeap(300, directory);
    LoadLinearizabilityTest.stress(LoadLinearizabilityTest.Loads.class, 300);
    LoadLinearizabilityTest.stress(LoadLinearizabilityTest.Evictions.class, 300);
  }

  @Test
  void underModelChecking() {
    // The checker takes a long loop for a hang: that of a class initializer, or a lock's spinning.
    assertThat(new Operations().putIfAbsent(1, 2)).isTrue();
    new ModelCheckingOptions()
        .loopBound(5000)
        .sequentialSpecification(Specification.class)
        .iterations(10)
        .invocationsPerIteration(100)
        .actorsBefore(2)
        .actorsPerThread(2)
        .actorsAfter(2)
        .check(Operations.class);
  }
}

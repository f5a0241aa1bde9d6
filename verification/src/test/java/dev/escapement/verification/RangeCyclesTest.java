package dev.escapement.verification;

import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.library.dependencies.SliceAssignment;
import com.tngtech.archunit.library.dependencies.SliceIdentifier;
import org.junit.jupiter.api.Test;

class RangeCyclesTest {
  private static final SliceAssignment FILES =
      new SliceAssignment() {
        @Override
        public SliceIdentifier getIdentifierOf(JavaClass type) {
          return SliceIdentifier.of(type.getName().replaceAll("\\$.*", ""));
        }

        @Override
        public String getDescription() {
          return "classes, each with its nested ones";
        }
      };

  @Test
  void noClassesDependOnEachOtherInACircle() {
    slices()
        .assignedFrom(FILES)
        .should()
        .beFreeOfCycles()
        .check(
            new ClassFileImporter()
                .importPackages("dev.escapement.range", "dev.escapement.events"));
  }
}

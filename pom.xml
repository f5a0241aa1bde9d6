<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
    xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 http://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <groupId>dev.escapement</groupId>
  <artifactId>escapement-parent</artifactId>
  <version>0.3.0</version>
  <packaging>pom</packaging>

  <name>Escapement</name>
  <description>A JCache provider that does not read the clock on a hit.</description>

  <licenses>
    <license>
      <name>Apache-2.0</name>
      <url>https://www.apache.org/licenses/LICENSE-2.0.txt</url>
    </license>
  </licenses>

  <modules>
    <module>jcache-provider</module>
  </modules>

  <properties>
    <maven.compiler.release>17</maven.compiler.release>
    <maven.compiler.failOnWarning>true</maven.compiler.failOnWarning>
    <project.build.sourceEncoding>UTF-8</project.build.sourceEncoding>
    <project.build.outputTimestamp>2026-12-20T00:00:00Z</project.build.outputTimestamp>

    <skipTests>false</skipTests>
    <!-- Most test JVMs end before the optimizing compiler has paid for itself. -->
    <argLine>-XX:TieredStopAtLevel=1</argLine>

    <boot3.version>3.5.16</boot3.version>
    <boot4.version>4.2.0</boot4.version>
    <caffeine.version>3.3.1</caffeine.version>
    <guice.version>7.0.0</guice.version>
    <hazelcast.version>5.7.0</hazelcast.version>
    <hibernate6.version>6.6.53.Final</hibernate6.version>
    <hibernate7.version>7.4.17.Final</hibernate7.version>
    <jackson.version>2.23.0</jackson.version>
    <jmh.version>1.37</jmh.version>
    <junit.version>6.1.3</junit.version>
    <kotlin.version>2.4.21</kotlin.version>
    <postgresql.version>42.7.13</postgresql.version>
    <quarkus.version>3.33.2</quarkus.version>
    <selenium.version>4.53.0</selenium.version>
    <lettuce.version>7.9.0.RELEASE</lettuce.version>
    <weld.version>6.0.4.Final</weld.version>

    <errorprone>-Xplugin:ErrorProne -XepDisableWarningsInGeneratedCode -XepExcludedPaths:.*/generated-(test-)?sources/.*</errorprone>
    <lint.source>${errorprone} -Xep:NullAway:ERROR -XepOpt:NullAway:AnnotatedPackages=dev.escapement</lint.source>
    <lint.tests>${errorprone} -Xep:NullAway:OFF</lint.tests>
  </properties>

  <dependencyManagement>
    <dependencies>
      <dependency>
        <groupId>dev.escapement</groupId>
        <artifactId>escapement-jcache-provider</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>dev.escapement</groupId>
        <artifactId>escapement-jcache-provider</artifactId>
        <version>${project.version}</version>
        <type>test-jar</type>
        <scope>test</scope>
      </dependency>
      <dependency>
        <groupId>dev.escapement</groupId>
        <artifactId>escapement-range-extension</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>dev.escapement</groupId>
        <artifactId>escapement-hazelcast-l2</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>dev.escapement</groupId>
        <artifactId>escapement-hibernate</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>dev.escapement</groupId>
        <artifactId>escapement-jdbc</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>dev.escapement</groupId>
        <artifactId>escapement-annotations</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>dev.escapement</groupId>
        <artifactId>escapement-spring-boot-starter</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>dev.escapement</groupId>
        <artifactId>escapement-redis-l2</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>dev.escapement</groupId>
        <artifactId>escapement-test-support</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>org.junit</groupId>
        <artifactId>junit-bom</artifactId>
        <version>${junit.version}</version>
        <type>pom</type>
        <scope>import</scope>
      </dependency>
    </dependencies>
  </dependencyManagement>

  <dependencies>
    <dependency>
      <groupId>org.jspecify</groupId>
      <artifactId>jspecify</artifactId>
      <version>1.0.1</version>
      <scope>provided</scope>
    </dependency>
    <dependency>
      <groupId>org.junit.jupiter</groupId>
      <artifactId>junit-jupiter</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.assertj</groupId>
      <artifactId>assertj-core</artifactId>
      <version>3.27.7</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.awaitility</groupId>
      <artifactId>awaitility</artifactId>
      <version>4.4.0</version>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <build>
    <pluginManagement>
      <plugins>
        <plugin>
          <artifactId>maven-clean-plugin</artifactId>
          <version>3.5.0</version>
        </plugin>
        <plugin>
          <artifactId>maven-resources-plugin</artifactId>
          <version>3.5.0</version>
        </plugin>
        <plugin>
          <artifactId>maven-jar-plugin</artifactId>
          <version>3.5.1</version>
        </plugin>
        <plugin>
          <!-- Adds the licence, and writes the manifest that a library's jar plugin then takes. -->
          <groupId>biz.aQute.bnd</groupId>
          <artifactId>bnd-maven-plugin</artifactId>
          <version>7.1.0</version>
          <configuration>
            <bnd><![CDATA[
              Bundle-SymbolicName: ${project.groupId}.${project.artifactId}
              Import-Package: dev.escapement.*;version="$<range;[===,==+)>", javax.cache.*, !org.jspecify.*, *;resolution:=optional;version=!
              -exportcontents: *.internal*;x-internal:=true, dev.escapement.*
              -includeresource: META-INF/LICENSE=${project.basedir}/../LICENSE
              -noextraheaders: true
              -noimportjava: true
              -fixupmessages: "Unused Import-Package*", "Unused Export-Package*"
            ]]></bnd>
          </configuration>
          <executions>
            <execution>
              <phase>prepare-package</phase>
              <goals>
                <goal>bnd-process</goal>
              </goals>
            </execution>
          </executions>
        </plugin>
        <plugin>
          <artifactId>maven-install-plugin</artifactId>
          <version>3.2.0</version>
        </plugin>
        <plugin>
          <artifactId>maven-dependency-plugin</artifactId>
          <version>3.11.0</version>
        </plugin>
        <plugin>
          <artifactId>maven-surefire-plugin</artifactId>
          <version>3.6.1</version>
          <configuration>
            <useModulePath>false</useModulePath>
            <redirectTestOutputToFile>true</redirectTestOutputToFile>
            <systemPropertyVariables>
              <junit.jupiter.execution.timeout.default>3m</junit.jupiter.execution.timeout.default>
            </systemPropertyVariables>
          </configuration>
        </plugin>
        <plugin>
          <artifactId>maven-failsafe-plugin</artifactId>
          <version>3.6.1</version>
          <configuration>
            <!-- By itself, this plugin heeds only skipITs. -->
            <skipTests>${skipTests}</skipTests>
            <useModulePath>false</useModulePath>
            <redirectTestOutputToFile>true</redirectTestOutputToFile>
          </configuration>
        </plugin>
        <plugin>
          <groupId>org.codehaus.mojo</groupId>
          <artifactId>exec-maven-plugin</artifactId>
          <version>3.6.4</version>
        </plugin>
        <plugin>
          <artifactId>maven-source-plugin</artifactId>
          <version>3.4.0</version>
          <executions>
            <execution>
              <goals>
                <goal>jar-no-fork</goal>
              </goals>
            </execution>
          </executions>
        </plugin>
        <plugin>
          <artifactId>maven-javadoc-plugin</artifactId>
          <version>3.12.0</version>
          <configuration>
            <!-- "missing" would ask for a tag on each parameter, even where the sentence names it. -->
            <doclint>all,-missing</doclint>
            <detectOfflineLinks>false</detectOfflineLinks>
            <!-- Some are exported to our other modules, but none is for users. -->
            <excludePackageNames>*.internal:*.internal.*</excludePackageNames>
            <notimestamp>true</notimestamp>
            <quiet>true</quiet>
          </configuration>
          <executions>
            <execution>
              <goals>
                <goal>jar</goal>
              </goals>
            </execution>
          </executions>
        </plugin>
      </plugins>
    </pluginManagement>
    <plugins>
      <plugin>
        <artifactId>maven-compiler-plugin</artifactId>
        <version>3.16.0</version>
        <configuration>
          <showWarnings>true</showWarnings>
          <compilerArgs>
            <arg>-XDcompilePolicy=simple</arg>
            <arg>--should-stop=ifError=FLOW</arg>
          </compilerArgs>
          <annotationProcessorPaths>
            <path>
              <groupId>com.google.errorprone</groupId>
              <artifactId>error_prone_core</artifactId>
              <version>2.42.0</version>
            </path>
            <path>
              <groupId>com.uber.nullaway</groupId>
              <artifactId>nullaway</artifactId>
              <version>0.14.4</version>
            </path>
          </annotationProcessorPaths>
        </configuration>
        <executions>
          <execution>
            <id>default-compile</id>
            <configuration>
              <compilerArgs combine.children="append">
                <!--
                  The JCache API is an automatic module, and most annotations have no processor.
                  "exports" would force JSpecify on users' module paths; an architecture test checks the rest.
                -->
                <arg>-Xlint:all,-processing,-exports,-requires-automatic,-requires-transitive-automatic</arg>
                <arg>${lint.source}</arg>
              </compilerArgs>
            </configuration>
          </execution>
          <execution>
            <id>default-testCompile</id>
            <configuration>
              <useModulePath>false</useModulePath>
              <compilerArgs combine.children="append">
                <arg>${lint.tests}</arg>
              </compilerArgs>
            </configuration>
          </execution>
        </executions>
      </plugin>
      <plugin>
        <groupId>com.diffplug.spotless</groupId>
        <artifactId>spotless-maven-plugin</artifactId>
        <!-- Later versions ask on JDK 25 for a formatter that does not run on 17, and formats differently. -->
        <version>3.0.0</version>
        <configuration>
          <java>
            <googleJavaFormat>
              <version>1.28.0</version>
            </googleJavaFormat>
          </java>
        </configuration>
        <executions>
          <execution>
            <phase>validate</phase>
            <goals>
              <goal>check</goal>
            </goals>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>

  <!--
    Naming any profile of this file turns "everything" off, which is how "demo" builds so little.
    All other profiles therefore belong in the module that they concern.
  -->
  <profiles>
    <profile>
      <id>everything</id>
      <activation>
        <activeByDefault>true</activeByDefault>
      </activation>
      <modules>
        <module>range-extension</module>
        <module>test-support</module>
        <module>hazelcast-l2</module>
        <module>hibernate</module>
        <module>jdbc</module>
        <module>redis-l2</module>
        <module>annotations</module>
        <module>spring-boot-starter</module>
        <module>verification</module>
        <module>tck-runner</module>
        <module>examples</module>
        <module>benchmarks</module>
      </modules>
    </profile>
    <profile>
      <id>demo</id>
      <modules>
        <module>examples/quick-start</module>
      </modules>
      <properties>
        <spotless.check.skip>true</spotless.check.skip>
        <lint.source>-Xlint:none</lint.source>
        <maven.compiler.failOnWarning>false</maven.compiler.failOnWarning>
      </properties>
      <build>
        <defaultGoal>compile</defaultGoal>
      </build>
    </profile>
  </profiles>
</project>

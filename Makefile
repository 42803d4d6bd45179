# Everything is built into .build/, which git ignores.
BUILD := $(CURDIR)/.build
export R_LIBS := $(BUILD)/library$(if $(R_LIBS),:$(R_LIBS))

# g++ has thousands of warnings of this one kind about Eigen's headers. CRAN lets a user silence
# them, as here, and does not let a package.
export PKG_CXXFLAGS := -Wno-ignored-attributes

GENERATED := NAMESPACE man R/RcppExports.R src/RcppExports.cpp
FILES = $(filter-out $(GENERATED),$(sort $(shell find $(wildcard R src inst tests tools bench vignettes) -type f)))
JOBS = 2

.PHONY: demo test stan stan-vignette lint check sanitize bench install document documented format clean

demo: install
	Rscript tools/demo.R

# `make test FILTER=starts` runs the test files whose names match, and `FILTER='!starts'` the rest.
# It sets up Stan unless the filter names other files.
# Unless processx passes on the signal that a child has ended, parallel waits for its forks at exit,
# and then complains.
test: install $(if $(filter-out !%,$(FILTER)),$(findstring stan,$(FILTER)),stan)
	Rscript tools/dependencies.R Suggests
	NOT_CRAN=true PROCESSX_NOTIFY_OLD_SIGCHLD=true PTWALK_TEST_CACHE=$(BUILD)/cache \
	  Rscript tools/test.R $(if $(FILTER),'$(FILTER)')

# The tests use the CmdStan that CMDSTAN names. Without one, this gets conda-forge's if there is a
# micromamba; and failing that, they use any other Stan that they find, or skip. Its headers and its
# stanc are enough, so its compilers are left out.
OWN_STAN := $(BUILD)/stan
test stan: export CMDSTAN ?= $(OWN_STAN)/bin/cmdstan
stan:
	@if [ "$$CMDSTAN" = "$(OWN_STAN)/bin/cmdstan" ] && [ ! -d "$$CMDSTAN" ] && \
	  command -v micromamba > /dev/null; then \
	  echo "Installing CmdStan"; \
	  micromamba create -y -q --no-deps -p "$(OWN_STAN)" --override-channels -c conda-forge cmdstan; \
	fi

# `make lint FILES="R/seed.R src/run.cpp"` takes only those, and so does `make format`.
lint: install
	@Rscript tools/dependencies.R Suggests Config/Needs/development
	@$(MAKE) --no-print-directory --keep-going --output-sync -j$(JOBS) -f tools/lint.mk FILES="$(FILES)"

# `make check ARGS=--no-tests` passes that on to R CMD check.
check:
	@mkdir -p $(BUILD)/library
	@Rscript tools/dependencies.R Imports LinkingTo Suggests
	Rscript tools/check.R $(ARGS)

# Runs every method under ThreadSanitizer, and under AddressSanitizer with UBSan and Eigen's checks.
# The two have different numbers of threads, and must give the same draws.
sanitize:
	@mkdir -p $(BUILD)/library
	@Rscript tools/dependencies.R LinkingTo
	@$(MAKE) --no-print-directory --output-sync -j$(JOBS) sanitize-thread sanitize-address
	cmp $(BUILD)/sanitize-thread.txt $(BUILD)/sanitize-address.txt

# The optimiser is slow on code that is full of checks, so the second has little of it.
SANITIZE_thread := -O1 -fsanitize=thread
SANITIZE_address := -Og -fsanitize=address,undefined,float-cast-overflow
sanitize-%:
	$(CXX) -std=c++17 -g1 -pthread -D_GLIBCXX_ASSERTIONS -Iinst/include \
	  -isystem "$$(Rscript -e 'cat(system.file("include", package = "RcppEigen"))')" \
	  $(SANITIZE_$*) -fno-sanitize-recover=all tools/sanitize.cpp -o $(BUILD)/$@
	$(BUILD)/$@ $(if $(filter thread,$*),3,2) > $(BUILD)/$@.txt

# `make bench NAME=speed` runs bench/speed.R, and `make bench` runs them all.
NAME = $(filter-out common,$(basename $(notdir $(wildcard bench/*.R))))
bench: install
	@for name in $(NAME); do echo "== bench/$$name.R"; Rscript bench/$$name.R $(ARGS) || exit 1; done

# R rebuilds an object when its .cpp file changes, but not when one that it includes does. All are
# remade together, since objects from two versions of Rcpp do not fit each other. Debugging
# symbols for Eigen's templates would take a third of the time, unless your own Makevars wants them.
install:
	@mkdir -p $(BUILD)/library
	@Rscript tools/dependencies.R Imports LinkingTo
	@for object in src/*.o; do \
	  [ ! -f $$object ] || \
	    [ -z "$$(find inst/include src -type f ! -name '*.*o' -newer $$object)" ] || rm $$object; \
	done
	@printf '%s += -g0\n' CXXFLAGS CXX17FLAGS > $(BUILD)/Makevars.install
	@cat "$${R_MAKEVARS_USER:-$$HOME/.R/Makevars}" >> $(BUILD)/Makevars.install 2> /dev/null || true
	@echo "Building ptwalk"
	@R_MAKEVARS_USER=$(BUILD)/Makevars.install MAKEFLAGS=-j2 \
	  R CMD INSTALL --library=$(BUILD)/library . > $(BUILD)/install.log 2>&1 || \
	  { cat $(BUILD)/install.log; exit 1; }

# Regenerates the Rcpp glue, NAMESPACE and man/.
document:
	@mkdir -p $(BUILD)/library
	@Rscript tools/dependencies.R Imports LinkingTo Config/Needs/development
	Rscript tools/document.R

# Fails if that changes anything.
documented:
	@before=$$(find $(GENERATED) -type f | sort | xargs cksum) && $(MAKE) -s document && \
	  [ "$$before" = "$$(find $(GENERATED) -type f | sort | xargs cksum)" ] || \
	  { echo "The generated files were out of date: commit what make document wrote."; exit 1; }

# That vignette is built without Stan, from output that this keeps. It needs rstan and brms.
stan-vignette: install
	cd vignettes && Rscript -e 'knitr::knit("../tools/vignette-stan.Rmd", "stan.Rmd", quiet = TRUE)'

format:
	clang-format -i $(filter %.cpp %.h %.hpp,$(FILES))

clean:
	rm -rf $(BUILD) src/*.o src/*.so

# Everything is built into .build/, which git ignores.
BUILD := $(CURDIR)/.build
export R_LIBS := $(BUILD)/library$(if $(R_LIBS),:$(R_LIBS))

CXX_FILES := $(filter-out src/RcppExports.cpp, \
  $(shell find src inst/include tests tools bench -name '*.cpp' -o -name '*.h' -o -name '*.hpp'))

.PHONY: demo test bench install document format clean

demo: install
	Rscript tools/demo.R

# `make test FILTER=starts` runs the test files whose names match.
test: install
	Rscript tools/dependencies.R Suggests
	NOT_CRAN=true Rscript tools/test.R $(FILTER)

# `make bench NAME=speed` runs bench/speed.R, and `make bench` runs them all.
NAME = $(filter-out common,$(basename $(notdir $(wildcard bench/*.R))))
bench: install
	@for name in $(NAME); do echo "== bench/$$name.R"; Rscript bench/$$name.R $(ARGS) || exit 1; done

# R rebuilds an object when its .cpp file changes, but not when a header does.
install:
	@mkdir -p $(BUILD)/library
	@Rscript tools/dependencies.R Imports LinkingTo
	@for object in src/*.o; do \
	  [ ! -f $$object ] || [ -z "$$(find inst/include src/*.h -newer $$object)" ] || rm $$object; \
	done
	@echo "Building ptwalk"
	@MAKEFLAGS=-j2 R CMD INSTALL --library=$(BUILD)/library . > $(BUILD)/install.log 2>&1 || \
	  { cat $(BUILD)/install.log; exit 1; }

# Regenerates the Rcpp glue, NAMESPACE and man/.
document:
	@mkdir -p $(BUILD)/library
	@Rscript tools/dependencies.R Imports LinkingTo Config/Needs/development
	Rscript tools/document.R

format:
	clang-format -i $(CXX_FILES)

clean:
	rm -rf $(BUILD) src/*.o src/*.so

# One goal for each check, so that make can run them side by side. `make lint` calls it.

R_FILES := $(filter %.R %.Rmd,$(FILES))
SOURCES := $(filter-out src/unit_%,$(filter %.cpp,$(FILES)))
# These compile only around a Stan program, so here they are checked for their format alone.
STAN := $(filter inst/stan/%,$(FILES))
HEADERS := $(filter-out $(STAN),$(filter %.h %.hpp,$(FILES)))

# The headers that users include.
PUBLIC := $(filter %/ptwalk/sample.hpp %/ptwalk/compiled.hpp,$(HEADERS))

# The headers of R, Rcpp and Eigen are system headers, whose warnings are not ours.
SYSTEM := $(shell Rscript -e 'cat(R.home("include"), \
  sapply(c("Rcpp", "RcppEigen"), function(name) system.file("include", package = name)))')
FLAGS := -std=c++17 -Wall -Wextra -Werror -DNDEBUG -Iinst/include -Isrc \
  $(addprefix -iquote ,$(sort $(dir $(SOURCES)))) $(addprefix -isystem ,$(SYSTEM))

# Nearly all of a checker's time goes on Eigen's templates, which the files have in common. So they
# are checked as one file, and two sources may not give one name to different things.
JOINED := .build/lint/joined.cpp

# This header changes Eigen's checks, so it cannot share a file with the others.
APART := $(filter %/ptwalk/compiled.hpp,$(HEADERS))

.PHONY: $(JOINED)

all: $(if $(SOURCES)$(HEADERS),tidy warnings format layers) $(APART:%=tidy/%) \
  $(PUBLIC:%=alone/%) $(if $(STAN),format) $(if $(R_FILES),lintr)

lintr:
	@Rscript tools/lint.R $(R_FILES)

format:
	@clang-format --dry-run --Werror $(SOURCES) $(HEADERS) $(STAN)

layers:
	@Rscript tools/layers.R

# The sources are copied and not included, since some checks look only at the main file.
$(JOINED):
	@mkdir -p $(@D)
	@awk 'FNR == 1 { print "#line 1 \"" FILENAME "\"" } 1' $(SOURCES) /dev/null > $@
	@for header in $(filter-out $(APART),$(HEADERS)); do \
	  echo "#include \"../../$$header\""; done >> $@

# clang-tidy also gives clang's own warnings. It takes no notice of #line, so awk does that.
tidy: $(JOINED)
	@clang-tidy --quiet $< -- $(FLAGS) > $<.log 2>&1 || { awk -F: -v OFS=: ' \
	  NR == FNR { if (sub(/^#line 1 /, "")) { gsub(/"/, ""); file = $$0; start = NR } \
	              place[NR] = file ":" NR - start; next } \
	  $$1 ~ /joined[.]cpp$$/ { sub(/^[^:]*:[0-9]+/, place[$$2]) } 1' $< $<.log; exit 1; }

tidy/%:
	@found=$$(clang-tidy --quiet $* -- -x c++ $(FLAGS) -Wno-pragma-once-outside-header 2>&1) || \
	  { echo "$$found"; exit 1; }

warnings: $(JOINED)
	@g++ -fsyntax-only $(FLAGS) -Wfloat-conversion $<

# Such a header includes all that it needs.
alone/%:
	@g++ -fsyntax-only $(FLAGS) -include $* -x c++ /dev/null

:- module(pha_theory,
          [ new_theory/1,               % -Theory
            drop_theory/1,              % +Theory
            add_text/3,                 % +Theory, +Name, +Text
            add_clause/3,               % +Head, +Goals, +Theory
            clause_body/2,              % +Term, -Goals
            text_terms/3,               % +Text, +Name, :Action
            conjuncts/2,                % +Conjunction, -Goals
            rule/3,                     % ?Head, ?Theory, ?Body
            declared/4,                 % ?Atom, ?Theory, ?Choice, ?Guard
            predicate/3,                % ?Name, ?Arity, ?Theory
            hypothesis/3,               % ?Atom, +Theory, -Choice
            defines/2,                  % +Theory, +Goal
            log_probability/2           % +Cost, -Logarithm
          ]).
:- use_module(library(apply), [maplist/2]).
:- use_module(builtins, [builtin/1, call_builtin/1, evaluate/2]).
:- use_module(decimals, [with_leading_zeros/2]).

/** <module> The store of theories

A theory is a number, which marks its rows in these tables:

  - rule(Head, Theory, Body)
    A definite clause. Body is a list of atoms.
  - declared(Atom, Theory, choice(Key, P, Cost), Guard)
    One alternative of a disjoint declaration. Two ground hypotheses exclude
    each other if they differ and have the same Key. Guard is a list of
    built-ins that limit the declaration's variables.
  - predicate(Name, Arity, Theory)
    Some clause or declaration defines Name/Arity.

Cost is -ln(P) as a whole number of 2^-48, plus one. Whole numbers add without
rounding, so equal products tie exactly and none underflows. The extra one makes
every set dearer than its subsets, also when a hypothesis is certain.
*/

:- op(1150, xfx, <-).                   % Poole's own notation
:- op(950, xfy, &).

:- meta_predicate text_terms(+, +, 1).

:- dynamic rule/3, declared/4, predicate/3.

%!  new_theory(-Theory) is det.

new_theory(Theory) :-
    flag(pha_theory, Theory, Theory + 1).

%!  drop_theory(+Theory) is det.

drop_theory(Theory) :-
    retractall(rule(_, Theory, _)),
    retractall(declared(_, Theory, _, _)),
    retractall(predicate(_, _, Theory)).

%!  hypothesis(?Atom, +Theory, -Choice) is nondet.
%
%   Atom is an alternative of a declaration whose guard holds.

hypothesis(Atom, Theory, Choice) :-
    declared(Atom, Theory, Choice, Guard),
    maplist(call_builtin, Guard).

%!  defines(+Theory, +Goal) is semidet.
%
%   Some clause or declaration of Theory has the name and arity of Goal.

defines(Theory, Goal) :-
    functor(Goal, Name, Arity, _),
    once(predicate(Name, Arity, Theory)).

%!  add_text(+Theory, +Name, +Text) is det.
%
%   Add the clauses and declarations in Text. Errors cite Name and the line.

add_text(Theory, Name, Text) :-
    text_terms(Text, Name, add_term(Theory)).

%!  text_terms(+Text, +Name, :Action) is det.
%
%   Call Action on each term in Text. Reading expands nothing and runs nothing.

text_terms(Text, Name, Action) :-
    setup_call_cleanup(
        open_string(Text, Stream),
        stream_terms(Stream, Name, Action),
        close(Stream)).

stream_terms(Stream, Name, Action) :-
    read_options(Position, Quoted, Options),
    catch(read_term(Stream, Term, Options),
          error(syntax_error(Why), stream(_, ErrorLine, Column, _)),
          throw(error(pha(at(Name, ErrorLine, syntax(Why, Column))), _))),
    (   Term == end_of_file,
        at_end_of_stream(Stream)
    ->  true
    ;   stream_position_data(line_count, Position, Line),
        catch(( Quoted == [] -> call(Action, Term) ; reject(quasi_quotation) ),
              error(pha(Problem), _),
              throw(error(pha(at(Name, Line, Problem)), _))),
        stream_terms(Stream, Name, Action)
    ).

% Asking for the quasi quotations keeps their parsers from running.
read_options(Position, Quoted,
             [ module(pha_theory), term_position(Position), double_quotes(atom),
               quasi_quotations(Quoted)
             ]).

reject(Problem) :-
    throw(error(pha(Problem), _)).

add_term(Theory, Term) :-
    (   nonvar(Term),
        ( Term = (:- Directive) ; Term = (?- Directive) )
    ->  ( harmless(Directive) -> true ; reject(directive(Directive)) )
    ;   clause_body(Term, Goals)
    ->  arg(1, Term, Head),
        add_clause(Head, Goals, Theory)
    ;   add_clause(Term, [], Theory)
    ).

%!  clause_body(+Term, -Goals:list) is semidet.
%
%   Term is a clause that has a body.

clause_body(Term, Goals) :-
    nonvar(Term),
    ( Term = (_ :- Body) -> true ; Term = (_ <- Body) ),
    conjuncts(Body, Goals).

% These mean nothing for a theory, so passing over them changes no answer.
harmless(Directive) :-
    compound(Directive),
    compound_name_arity(Directive, Name, 1),
    memberchk(Name, [dynamic, discontiguous, encoding]).

%!  add_clause(+Head, +Goals:list, +Theory) is det.

add_clause(Head, Goals, Theory) :-
    must_be_atom(Head),
    (   Head = disjoint(Alternatives)
    ->  declare(Alternatives, Goals, Theory)
    ;   \+ \+ declared(Head, Theory, _, _)
    ->  reject(head_is_hypothesis(Head))
    ;   note_predicate(Head, Theory),
        assertz(rule(Head, Theory, Goals))
    ).

note_predicate(Atom, Theory) :-
    (   defines(Theory, Atom)
    ->  true
    ;   functor(Atom, Name, Arity, _),
        assertz(predicate(Name, Arity, Theory))
    ).

%!  conjuncts(+Conjunction, -Goals:list) is det.
%
%   @error pha(not_an_atom(Goal)) unless Conjunction could be a definite clause's body.

conjuncts(Conjunction, Goals) :-
    conjuncts(Conjunction, Goals, []).

conjuncts(Term, Goals, Rest) :-
    (   nonvar(Term),
        ( Term = (Left, Right) ; Term = (Left & Right) ; Term = [Left|Right] )
    ->  conjuncts(Left, Goals, Middle),
        conjuncts(Right, Middle, Rest)
    ;   Term == []
    ->  Goals = Rest
    ;   must_be_atom(Term),
        Goals = [Term|Rest]
    ).

must_be_atom(Term) :-
    (   callable(Term),
        \+ control(Term)
    ->  true
    ;   reject(not_an_atom(Term))
    ).

control((_, _)).
control((_ & _)).
control((_ ; _)).
control((_ -> _)).
control((_ *-> _)).
control((_ :- _)).
control((_ --> _)).
control((_ : _)).
control(\+ _).
control([_|_]).
control(!).

declare(Alternatives, Guard, Theory) :-
    (   is_list(Alternatives)
    ->  true
    ;   reject(not_an_alternative(Alternatives))
    ),
    ( maplist(builtin, Guard) -> true ; reject(impure_guard(Guard)) ),
    term_variables(Alternatives, Variables),
    flag(pha_declaration, Number, Number + 1),
    declare_each(Alternatives, Number-Variables, Guard, Theory, 0, Sum),
    (   abs(Sum - 1) =< 1.0e-9
    ->  true
    ;   reject(sum(Alternatives, Sum))
    ).

declare_each([], _, _, _, Sum, Sum).
declare_each([Alternative|Others], Key, Guard, Theory, Sum0, Sum) :-
    (   nonvar(Alternative),
        Alternative = Atom:Expression
    ->  must_be_atom(Atom)
    ;   reject(not_an_alternative(Alternative))
    ),
    ( atom(Expression), number_text(Expression, Written) -> true ; Written = Expression ),
    weigh(Written, P, Cost),
    must_be_new(Atom, Key, Guard, Theory),
    note_predicate(Atom, Theory),
    assertz(declared(Atom, Theory, choice(Key, P, Cost), Guard)),
    Sum1 is Sum0 + P,
    declare_each(Others, Key, Guard, Theory, Sum1, Sum).

number_text(Quoted, Number) :-
    with_leading_zeros(Quoted, Text),
    catch(number_string(Number, Text), error(syntax_error(_), _), fail).

% Whether guarded declarations overlap shows only in the search, which checks it.
must_be_new(Atom, Number-Variables, Guard, Theory) :-
    term_variables(Atom, Own),
    (   length(Own, Count),
        \+ length(Variables, Count)
    ->  reject(missing_variable(Atom))
    ;   \+ \+ rule(Atom, Theory, _)
    ->  reject(head_is_hypothesis(Atom))
    ;   \+ \+ ( declared(Atom, Theory, choice(Other-_, _, _), OtherGuard),
                ( Other == Number ; Guard == [], OtherGuard == [] )
              )
    ->  reject(declared_twice(Atom))
    ;   true
    ).

% exp(-800) keeps its cost, though as a float it is 0.
weigh(Expression, P, Cost) :-
    (   catch(evaluate(Expression, Value), error(_, _), fail),
        Value >= 0,
        Value =< 1
    ->  P is float(Value)
    ;   reject(not_a_probability(Expression))
    ),
    (   Expression = exp(Exponent)
    ->  Cost is round(-Exponent * 2 ** 48) + 1
    ;   P > 0
    ->  Cost is round(-log(P) * 2 ** 48) + 1
    ;   impossible_cost(Cost)
    ).

impossible_cost(Cost) :-
    Cost is 2 ** 200.

%!  log_probability(+Cost, -Logarithm) is semidet.
%
%   The natural logarithm of the probability for Cost. Fails if that is 0.

log_probability(Cost, Logarithm) :-
    impossible_cost(Impossible),
    Cost < Impossible,
    Logarithm is -Cost / 2.0 ** 48.
